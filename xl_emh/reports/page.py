"""Monday's figures as one block of cells, in which each has a fixed place."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from xl_emh.reports.monday import Monday
from xl_emh.wording import fitting

MEASURES = {
    "revenue": "Sales",
    "margin": "Margin",
    "margin_pct": "Margin %",
    "sold": "Units sold",
    "sell_through": "Sell-through",
    "cover": "Weeks of cover",
}
_BESIDE = {"": "", "_plan": "Plan", "_on_plan": "vs plan", "_last_year": "Last year"}
_BESIDE["_on_last_year"] = "vs last year"


@dataclass(frozen=True)
class Block:
    """A header of labels by name, and room for so many rows under it."""

    columns: dict[str, str]
    room: int


_SELLERS = {
    "product": "Product",
    "description": "Description",
    "revenue_last_week": "Sales last week",
    "revenue_against_plan": "So far against plan",
    "sell_through": "Sell-through",
    "stock": "Stock",
    "action": "Outlook",
}
BLOCKS = {
    "sentences": Block({"sentence": ""}, 5),
    "line": Block(
        {"measure": ""}
        | {f"last_week{end}": label or "Last week" for end, label in _BESIDE.items()}
        | {f"so_far{end}": label or "So far" for end, label in _BESIDE.items()},
        len(MEASURES),
    ),
    "groups": Block(
        {
            "name": "",
            "revenue_last_week": "Sales last week",
            "revenue_last_week_on_plan": "vs plan",
            "revenue_last_week_on_last_year": "vs last year",
            "cover_last_week": "Weeks of cover",
            "revenue_so_far": "Sales so far",
            "revenue_so_far_on_plan": "vs plan",
            "revenue_so_far_on_last_year": "vs last year",
            "margin_pct_so_far": "Margin %",
            "sell_through_so_far": "Sell-through",
            "profit_on_plan": "Profit vs plan",
        },
        10,
    ),
    "actions": Block(
        {
            "product": "Product",
            "description": "Description",
            "action": "What to do",
            "sold_last_week": "Sold last week",
            "stock": "Stock",
            "remaining": "Demand to come",
            "worth": "Worth",
        },
        12,
    ),
    "best": Block(_SELLERS, 5),
    "worst": Block(_SELLERS, 5),
}


def page_of(monday: Monday) -> list[list[Any]]:
    """Each of BLOCKS in turn. The sentences are the title, two of verdict, the rest and a note."""
    groups = monday.groups(BLOCKS["groups"].room)
    frames = {
        "sentences": pd.DataFrame({"sentence": _sentences(monday)}),
        "line": pd.DataFrame([_measure(monday, name) for name in MEASURES]),
        "groups": groups.assign(name=groups.iloc[:, 0]),
        "actions": monday.actions,
        "best": monday.best,
        "worst": monday.worst,
    }
    rows: list[list[Any]] = []
    for name, block in BLOCKS.items():
        body = frames[name][list(block.columns)].head(block.room).to_numpy().tolist()
        header = list(block.columns.values())
        header[0] = groups.columns[0] if name == "groups" else header[0]
        rows += [header, *body, *[[]] * (block.room - len(body))]
    return rows


def top_of(name: str) -> int:
    """The row of that block's header."""
    before = list(BLOCKS)[: list(BLOCKS).index(name)]
    return sum(BLOCKS[each].room + 1 for each in before)


def _sentences(monday: Monday) -> list[str]:
    rest = monday.actions.iloc[BLOCKS["actions"].room :]
    more = f"And {len(rest):,} more, worth {rest.worth.sum():,.0f}, which In season lists."
    if rest.empty:
        more = "There is nothing to do this week." * monday.actions.empty
    doubts = len(monday.advice.notes)
    check = f"In season has {doubts} note{'s' * (doubts > 1)} on your figures." * bool(doubts)
    return [monday.title, *monday.verdict, more, fitting([*monday.season.notes, check])]


def _measure(monday: Monday, name: str) -> dict[str, Any]:
    columns = list(BLOCKS["line"].columns)[1:]
    return {"measure": MEASURES[name]} | {each: monday.line[f"{name}_{each}"] for each in columns}
