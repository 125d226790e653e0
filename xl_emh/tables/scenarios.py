"""The rows of Scenarios, as she typed them."""

from dataclasses import dataclass

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.side_table import Rows, side_table
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.tables.values.numbers import decimal_mark, is_open, marks_in, numerals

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
    rows = side_table(grid, "Scenarios", findings)
    changes = _changes(rows) if rows else []
    if (count := len({each.scenario for each in changes})) > _MOST_SCENARIOS:
        findings.fault(f"Scenarios names {count}. Keep at most {_MOST_SCENARIOS}.")
    findings.raise_faults()
    return tuple(changes)


def _changes(rows: Rows) -> list[ScenarioRow]:
    changes = []
    scenario = ""
    spellings: dict[str, str] = {}
    columns = (*map(rows.texts, ("scenario", "by", "name", "vary")), _values(rows))
    for entry, (typed, by, name, vary, value) in enumerate(zip(*columns, strict=True)):
        scenario = spellings.setdefault(group_key(typed), typed) if typed else scenario
        if not vary and value == "":
            continue
        for key, cell in {"scenario": scenario, "vary": vary, "value": value}.items():
            remedy = "Type one, or none to clear the input." if key == "value" else "Fill it in."
            rows.refuse(key, [entry] if cell == "" else [], f"is blank. {remedy}")
        changes.append(ScenarioRow(scenario, by, name, vary, value, rows.place(entry)))
    return changes


def _values(rows: Rows) -> list[float | str]:
    """Text is left for the varied input to read, but 40.192 needs a clue from the column."""
    table, raw, texts = rows.table, rows.cells("value"), rows.texts("value")
    if (match := table.columns["value"].match).scale != 1:
        rows.findings.fault(f'{table.title}: take the scale out of the header "{match.text}".')
    typed = numerals(raw, texts)
    mark = decimal_mark(marks_in(typed), {"."} if table.grid.separator == "," else set())
    values: list[float | str] = []
    for entry, (cell, text, each) in enumerate(zip(raw, texts, typed, strict=True)):
        number = each.value(mark) if each and is_open(each) else cells.stored_number(cell)
        if each and is_open(each) and number is None:
            rows.refuse("value", [entry], cells.two_readings(text, each))
        elif cells.is_error(text):
            rows.refuse("value", [entry], cells.unreadable(text, ""))
        values.append(text if number is None or not text else number)
    return values
