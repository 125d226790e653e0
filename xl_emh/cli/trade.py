"""The commands of the season: trade and review."""

import json
from argparse import Namespace
from pathlib import Path

import pandas as pd

from xl_emh.cli import printing
from xl_emh.cli.plans import checked_suffix, say_written
from xl_emh.errors import InputError
from xl_emh.files import write_csv
from xl_emh.planning.build import build
from xl_emh.planning.plan import Plan, make_plan
from xl_emh.reports.monday import Monday
from xl_emh.reports.review import REVIEW_FIGURES, Review
from xl_emh.reports.season import Season
from xl_emh.tables.formats.sources import as_grid, table_in
from xl_emh.tables.grid import Grid
from xl_emh.tables.read import read_inputs
from xl_emh.trade.advice import TRADE_FIGURES, advise

_TRADE_COLUMNS = ("sold", "planned_to_date", "remaining", "stock", "cover_weeks", "repeat", "worth")
_REVIEW_COLUMNS = ("sold", "revenue", "margin", "sell_through", "markdown", "left", "lost_sales")


def run(options: Namespace) -> None:
    suffix = checked_suffix(options.out, ".xlsx", ".csv")
    inputs = list(filter(None, [options.input, options.actuals, options.history]))
    plan = _plan(options.input, options)
    if (actuals := _sales(options.actuals, options.input, "Actuals")) is None:
        raise InputError(
            f"{options.input} holds no sales of this season. Paste them on In season, or name a "
            "file of them."
        )
    advice = advise(plan, actuals)
    table = advice.table()
    if suffix == ".csv":
        write_csv(options.out, table.columns.tolist(), table.itertuples(index=False), inputs)
    elif suffix:
        from xl_emh.sheets.trading.report import write_trade_report

        history = _sales(options.history, options.input, "History")
        plan.case.inputs.needed_column(options.by or "nest", "--by")
        sales = {"actuals": actuals, "history": history}
        write_trade_report(plan, advice, sales, options.out, inputs, options.by)
    if options.json:
        document = {"verdict": advice.verdict, "lines": printing.records(table)}
        document |= {"warnings": advice.notes, "read": list(advice.sales.statement)}
        print(json.dumps(document, indent=2, allow_nan=False))
    else:
        print(_trade_text(Monday(Season(plan, advice), advice)))
    say_written(options.out)


def review(options: Namespace) -> None:
    suffix = checked_suffix(options.out, ".xlsx", ".csv")
    inputs = list(filter(None, [options.sales, options.products, options.plan]))
    if options.plan:
        plan = _plan(options.plan, options)
        found = Review.of_season(Season(plan, advise(plan, options.sales)))
    else:
        found = Review.of_sales(options.sales, options.products, overrides=dict(options.set))
    table = found.table(options.by)
    if suffix == ".csv":
        write_csv(options.out, table.columns.tolist(), table.itertuples(index=False), inputs)
    elif suffix:
        from xl_emh.sheets.trading.report import write_review

        write_review(found, options.by, options.out, inputs)
    if options.json:
        document = {"summary": found.summary, "lines": printing.records(table)}
        document["read"] = list(found.past.sales.statement)
        print(json.dumps(document, indent=2, allow_nan=False))
    else:
        print(_review_text(found, table))
    say_written(options.out)


def _sales(path: Path | None, line: Path, name: str) -> Grid | None:
    """From their own file, or else from the workbook that holds the line."""
    return as_grid(path, name) if path else table_in(line, name)


def _plan(source: Path, options: Namespace) -> Plan:
    return make_plan(build(read_inputs(source, overrides=dict(options.set))))


def _trade_text(monday: Monday) -> str:
    products = monday.products
    columns = [["Product", *printing.shown_column(products["product"])]]
    columns += [
        [TRADE_FIGURES[name].label, *printing.shown_column(products[name].round())]
        for name in _TRADE_COLUMNS
    ]
    figures = printing.aligned(columns, words=1).split("\n")
    rows = zip(figures, ["Action", *products.action], strict=True)
    width = max(map(len, figures))
    body = "\n".join(f"{row:{width}}  {action}" for row, action in rows)
    parts = [printing.wrapped(monday.verdict), body]
    parts.append(printing.bullets("What was read", monday.advice.sales.statement))
    parts.append(printing.bullets("Notes", monday.advice.notes))
    return "\n\n".join(filter(None, parts))


def _review_text(found: Review, table: pd.DataFrame) -> str:
    columns = [[str(table.columns[0]), *printing.shown_column(table.iloc[:, 0].astype(str))]]
    for name in (*_REVIEW_COLUMNS, *["miss"] * ("miss" in table)):
        kind = REVIEW_FIGURES[name].kind
        figures = table[name] if kind == "share" else table[name].round()
        if figures.notna().any():
            cells = ("" if pd.isna(each) else printing.figure(each, kind) for each in figures)
            columns.append([REVIEW_FIGURES[name].label, *cells])
    parts = [printing.wrapped([" ".join(found.summary)]), printing.aligned(columns, words=1)]
    parts.append(printing.bullets("What was read", found.past.sales.statement))
    return "\n\n".join(filter(None, parts))
