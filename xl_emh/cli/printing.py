"""Plans and tables as text for a terminal, and as JSON."""

import json
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from xl_emh.planning.figures import LINE_FIGURES, SUMMARY
from xl_emh.planning.plan import Plan
from xl_emh.planning.remarks.banner import banner
from xl_emh.planning.sign_off import in_words
from xl_emh.wording import shortened

_COLUMNS = ("product", "description", "nest", "price", "demand", "order", "spend", "profit")
_FIGURES = ["profit", "approx_profit", "unit_margin", "markup", "revenue", "spend", "reserve"]
_FIGURES += ["budget", "budget_return", "units", "intake_margin_pct", "margin_pct", "sell_through"]
_FIGURES += ["markdown_cost"]
_ONLY_IF_ANY = ("reserve", "markdown_cost")
_MARGIN = SUMMARY["intake_margin_pct"].label
_WIDTH = 100


def plan_text(plan: Plan) -> str:
    summary, lines = plan.summary, plan.lines
    carried = lines[lines.carry]
    parts = [f"Carry {summary['options']:,} of {summary['candidates']:,} products."]
    if len(carried):
        shown = [name for name in _COLUMNS if (carried[name] != "").any()]
        columns = [[LINE_FIGURES[name].label, *shown_column(carried[name])] for name in shown]
        parts.append(aligned(columns, words=len(set(shown) & set(_COLUMNS[:3]))))
        if dropped := lines["product"][~lines.carry].tolist():
            parts.append(wrapped([f"Dropped: {', '.join(map(_printable, dropped))}"]))
        names = [name for name in _FIGURES if summary[name] is not None]
        names = [name for name in names if summary[name] or name not in _ONLY_IF_ANY]
        values = [figure(summary[name], SUMMARY[name].kind) for name in names]
        parts.append(aligned([[SUMMARY[name].label for name in names], values], words=1))
        parts += [_binding_limits(plan), wrapped([banner(plan.case, plan.solution)])]
    assumed = [
        f"{row['assumption']}: {figure(row['value'], 'share')}" for row in records(plan.assumptions)
    ]
    parts += [bullets("What was read", plan.case.inputs.statement), bullets("Assumed", assumed)]
    parts.append(bullets("Warnings", plan.warnings))
    return "\n\n".join(filter(None, parts))


def _binding_limits(plan: Plan) -> str:
    if not plan.case.problem.rules.limits:
        return ""
    binding = records(in_words(plan.limits[plan.limits.binding]))
    heading = f"Limits that leave no room: {len(binding):,} of {len(plan.limits):,}."
    names = [" ".join(filter(None, (row["by"], row["name"], row["measure"]))) for row in binding]
    kinds = ["share" if row["measure"] == _MARGIN else "money" for row in binding]
    columns = [["Limit", *map(_printable, names)]]
    for name, label in {"min": "Min", "max": "Max", "value": "Plan", "your_value": "Yours"}.items():
        columns.append([label, *map(figure, (row[name] for row in binding), kinds)])
    return f"{heading}\n{aligned(columns, words=1)}" if binding else heading


def plan_json(plan: Plan) -> str:
    document = {"summary": plan.summary, "lines": records(plan.lines), "warnings": plan.warnings}
    if plan.case.problem.rules.limits:
        document["limits"] = records(plan.limits)
    document["read"] = list(plan.case.inputs.statement)
    return json.dumps(document, indent=2, allow_nan=False)


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Rows of plain values, with None for NaN."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def shown_column(column: "pd.Series[Any]") -> list[str]:
    if not pd.api.types.is_numeric_dtype(column):
        return [_printable(shortened(cell, 32)) for cell in column]
    coarse = (column.dropna() % 1 == 0).all() or column.max() >= 1000
    decimals = 0 if coarse and column.name not in ("price", "cost") else 2
    return ["" if pd.isna(cell) else f"{cell:,.{decimals}f}" for cell in column]


def figure(value: Any, kind: str) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if kind == "share":
        return f"{value:.1%}"
    if kind != "price" and (abs(value) >= 1000 or float(value).is_integer()):
        return f"{value:,.0f}"
    return f"{value:.3g}" if kind == "setting" else f"{value:,.2f}"


def aligned(columns: Sequence[Sequence[str]], words: int) -> str:
    """The first `words` columns stand to the left, the numbers to the right."""
    padded = []
    for place, column in enumerate(columns):
        width = max(map(len, column))
        padded.append(
            [cell.ljust(width) if place < words else cell.rjust(width) for cell in column]
        )
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def bullets(title: str, sentences: Sequence[str]) -> str:
    return f"{title}:\n{wrapped(sentences, '- ')}" if sentences else ""


def wrapped(sentences: Iterable[str], bullet: str = "") -> str:
    return "\n".join(
        textwrap.fill(_printable(bullet + each), _WIDTH, subsequent_indent=" " * len(bullet))
        for each in sentences
    )


def _printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
