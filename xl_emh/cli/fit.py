"""The command that forecasts a range from its sales history."""

import json
from argparse import Namespace

from xl_emh.cli.plans import checked_suffix, say_written
from xl_emh.cli.printing import aligned, bullets, figure, records, shown_column, wrapped
from xl_emh.planning.history.fit import fit
from xl_emh.planning.history.result import SHARES, Fit, figure_label
from xl_emh.sheets.fitted import write_fitted
from xl_emh.tables.schema.tables import label
from xl_emh.wording import shortened

_SHOWN = ("product", "nest", "price", "cost", "units", "forecast_error")


def run(options: Namespace) -> None:
    suffix = checked_suffix(options.out, ".xlsx")
    fitted = fit(options.history, options.products, overrides=dict(options.set))
    if suffix:
        write_fitted(fitted, options.out, list(filter(None, [options.history, options.products])))
    print(_json(fitted) if options.json else _text(fitted))
    say_written(options.out)


def _text(fitted: Fit) -> str:
    columns = [[label(name), *shown_column(fitted.products[name])] for name in _SHOWN]
    notes = ["What it rests on", *fitted.comparison["note"]]
    rows = zip(aligned(columns, words=2).split("\n"), notes, strict=True)
    products = "\n".join(f"{row}  {wrapped([shortened(note, 95)])}" for row, note in rows)
    report = records(fitted.report)
    meanings = [f"{figure_label(row['figure'])}: {row['meaning']}" for row in report]
    parts = [
        wrapped(fitted.summary),
        products,
        bullets("Warnings", fitted.warnings),
        bullets("What was read", fitted.statement),
        _figures(fitted),
        bullets("Meanings", meanings),
    ]
    return "\n\n".join(filter(None, parts))


def _figures(fitted: Fit) -> str:
    rows = [["Figure", "Source", "Value", "Low", "High"]]
    for row in records(fitted.report):
        kind = "share" if row["figure"] in SHARES else "setting"
        numbers = [figure(row[name], kind) for name in ("value", "low", "high")]
        rows.append([figure_label(row["figure"]), row["source"], *numbers])
    return aligned(list(zip(*rows, strict=True)), words=2)


def _json(fitted: Fit) -> str:
    document = {
        "settings": fitted.settings,
        "products": records(fitted.products),
        "report": records(fitted.report),
        "holdout": fitted.holdout,
        "warnings": fitted.warnings,
        "summary": fitted.summary,
        "weeks": None if fitted.weeks is None else records(fitted.weeks),
        "nests": None if fitted.nests is None else records(fitted.nests),
        "comparison": records(fitted.comparison),
        "statement": fitted.statement,
    }
    # The season's start is a date.
    return json.dumps(document, indent=2, allow_nan=False, default=str)
