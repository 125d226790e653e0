"""The rows of Scenarios, as she typed them."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.side.rows import row_place, side_table
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.tables.values.numbers import decimal_mark, is_open, numerals

_MOST_SCENARIOS = 50


@dataclass(frozen=True)
class ScenarioRow:
    scenario: str
    by: str
    name: str
    vary: str
    value: float | str
    place: str


def read_scenarios(grid: Grid) -> tuple[ScenarioRow, ...]:
    """A row with no scenario belongs to the one above it. Raises InputError."""
    findings = Findings()
    table = side_table(grid, "Scenarios", findings)
    changes = _changes(table) if table else []
    if (count := len({each.scenario for each in changes})) > _MOST_SCENARIOS:
        findings.fault(f"Scenarios names {count}. Keep at most {_MOST_SCENARIOS}.")
    findings.raise_faults()
    return tuple(changes)


def _changes(table: Table) -> list[ScenarioRow]:
    if table["value"].match.scale != 1:
        table.say.fault(f'take the scale out of the header "{table["value"].header}".')
    mark = decimal_mark(table["value"].marks, {"."} if table.grid.separator == "," else set())
    values = table.read("value", partial(_value, mark), "?")
    changes = []
    scenario = ""
    spellings: dict[str, str] = {}
    columns = (*(table[key].texts() for key in ("scenario", "by", "name", "vary")), values)
    for entry, (typed, by, name, vary, value) in enumerate(zip(*columns, strict=True)):
        scenario = spellings.setdefault(group_key(typed), typed) if typed else scenario
        if not vary and value == "":
            continue
        for key, cell in {"scenario": scenario, "vary": vary, "value": value}.items():
            remedy = "Type one, or none to clear the input." if key == "value" else "Fill it in."
            table.refuse(key, [entry] if cell == "" else [], f"is blank. {remedy}")
        changes.append(ScenarioRow(scenario, by, name, vary, value, row_place(table, entry)))
    return changes


def _value(mark: str | None, cell: Any) -> float | str:
    """Text is left for the varied input to read, but 40.192 needs a clue from the column."""
    text, (typed,) = cells.text(cell), numerals([cell])
    if cells.is_error(text):
        raise cells.Unreadable(cells.unreadable(text, ""))
    number = typed.value(mark) if typed and is_open(typed) else cells.stored_number(cell)
    if typed and is_open(typed) and number is None:
        raise cells.Unreadable(cells.two_readings(text, typed))
    return text if number is None or not text else number
