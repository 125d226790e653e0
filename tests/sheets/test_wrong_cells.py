"""Whatever she types in a cell of the planner's workbooks, the answer is in her words."""

import pytest

from tests.sheets.words import offenders
from xl_emh import formulas
from xl_emh.tables.schema import columns
from xl_emh.tables.schema.settings import FOLDED, PAPER, SETTINGS
from xl_emh.tables.schema.tables import TABLES

WRONG = [None, "tbc", "#N/A", -5, 0, 0.5, 3, 1e7]
IDS = ["A1", "A2", "B1", "B2"]
RIGHT = {
    "Products": {
        "product": IDS,
        "nest": ["Tops", "Tops", "Coats", "Coats"],
        "price": [30, 35, 90, 120],
        "cost": [10, 12, 35, 50],
        "units": [900, 600, 300, 200],
        "min_order": [100] * 4,
        "pack_size": [10] * 4,
        "repeat_weeks": [2, 2, None, None],
        "size_curve": ["Letters"] * 4,
        "supplier": ["North", "North", "South", "South"],
        "grades": ["A B", "A", "A B", "A"],
        "display_min": [2] * 4,
    },
    "Limits": {"by": ["Group"], "name": ["Coats"], "measure": ["Spend"], "max": [15_000]},
    "Nests": {"nest": ["Tops"], "max_options": [2]},
    "Weeks": {"week": list(range(1, 11)), "share": [0.1] * 10},
    "Stores": {"store": ["York", "Bath"], "grade": ["A", "B"]},
    "Sizes": {"size_curve": ["Letters"] * 2, "size": ["S", "M"], "share": [0.4, 0.6]},
    "Scenarios": {"scenario": ["Cut"], "vary": ["Budget"], "value": [20_000]},
    "History": {
        "period": [week for week in range(1, 5) for _ in IDS],
        "product": IDS * 4,
        "price": [30, 35, 90, 120] * 4,
        "units": [90, 60, 30, 20, 85, 66, 28, 22, 95, 57, 33, 18, 88, 61, 29, 21],
    },
}
RIGHT["Actuals"] = RIGHT["History"]
# A loose gap, so that hundreds of plans take seconds.
USUAL = {"tax_rate": 0.2, "gap_limit": 0.2}


def rows(table, cells):
    fields = TABLES[table].fields | (columns.KEPT if table == "Products" else {})
    return [[fields[name].label for name in cells], *map(list, zip(*cells.values(), strict=True))]


def side_by_side(tables):
    height = max(map(len, tables))
    padded = [each + [[None] * len(each[0])] * (height - len(each)) for each in tables]
    return [[cell for row in level for cell in (*row, None)] for level in zip(*padded, strict=True)]


def said(table="", cells=None, **settings):
    """What the page that reads `table` shows."""
    given = {name: rows(name, cells if name == table else right) for name, right in RIGHT.items()}
    beside = side_by_side([given[name] for name in ("Limits", "Nests", "Weeks", "Stores")])
    typed = [[SETTINGS[name].label, value] for name, value in (USUAL | settings).items()]
    ranges = given["Products"], None, beside, [["Setting", "Value"], *typed]
    calls = {
        "Sizes": [("EMH_ORDERS", *ranges, given["Sizes"], None, "summary")],
        "Scenarios": [("EMH_SCENARIOS", *ranges, given["Scenarios"], "note")],
        "Actuals": [("EMH_TRADE", *ranges, given["Actuals"], "summary")],
        "History": [
            ("NL_FIT", given["History"], ranges[0], ranges[3], part)
            for part in ("summary", "warnings")
        ],
    }
    usual = [("EMH_SUMMARY", *ranges, part) for part in ("warnings", "assumptions", "proof")]
    answers = [formulas.call(*call) for call in calls.get(table, usual)]
    return {cell for answer in answers for row in answer for cell in row}


def wrong_values(field):
    return [*WRONG, *field.words.values(), *["Yes"] * (field.kind == "flag")]


def faults(texts):
    return [text for text in texts if str(text).startswith("Fix: ")]


@pytest.mark.parametrize("table", RIGHT)
def test_a_wrong_cell_of_a_table_is_answered_in_her_words(table):
    right = RIGHT[table]
    assert not faults(said(table, right))
    fields = TABLES[table].fields | (columns.KEPT if table == "Products" else {})
    height, texts = len(next(iter(right.values()))), set()
    for name, field in fields.items():
        if "planner" in field.forms:
            rest = right.get(name, [None] * height)[1:]
            for value in wrong_values(field):
                texts |= said(table, right | {name: [value, *rest]})
            texts |= said(table, {each: right[each] for each in right if each != name})
    assert faults(texts)
    assert not offenders(texts), "\n".join(offenders(texts))


def test_a_wrong_setting_is_answered_in_her_words():
    texts = set()
    for name in SETTINGS.keys() - FOLDED[PAPER]:
        for value in wrong_values(SETTINGS[name]):
            texts |= said(**{name: value})
    assert faults(texts)
    assert not offenders(texts), "\n".join(offenders(texts))
