"""The rows of Scenarios, as she typed them."""

from dataclasses import dataclass

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.table import Table
from xl_emh.tables.side_table import side_table, text_of
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.tables.values.numbers import decimal_mark, is_open, marks_in, numerals
from xl_emh.tables.values.numerals import numeral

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
    findings, rows = Findings(), []
    table = side_table(grid, "Scenarios", findings)
    scenario, spellings = "", dict[str, str]()
    for entry in range(len(table)) if table else ():
        assert table is not None
        typed, by, name, vary, text = (
            text_of(table, key, entry) for key in ("scenario", "by", "name", "vary", "value")
        )
        scenario = spellings.setdefault(group_key(typed), typed) if typed else scenario
        if not (vary or text):
            continue
        for key, cell in {"scenario": scenario, "vary": vary, "value": text}.items():
            if not cell:
                remedy = (
                    "Type one, or none to clear the input." if key == "value" else "Fill it in."
                )
                findings.fault(f"{table.at(key, entry)} is blank. {remedy}")
        if cells.is_error(text):
            findings.fault(f"{table.at('value', entry)} {cells.unreadable(text, '')}")
        column = table.columns["value"]
        if column.match.scale != 1:
            findings.fault(
                f'{table.title}: take the scale out of the header "{column.match.text}".'
            )
        number = _number(table, entry, findings)
        place = f"{table.title}, {table.row_list([entry])}"
        rows.append(
            ScenarioRow(scenario, by, name, vary, text if number is None else number, place)
        )
    if len(spellings) > _MOST_SCENARIOS:
        findings.fault(f"Scenarios names {len(spellings)}. Keep at most {_MOST_SCENARIOS}.")
    findings.raise_faults()
    return tuple(rows)


def _number(table: Table, entry: int, findings: Findings) -> float | None:
    """None for text that the varied input reads itself. 40.192 needs a clue from the column."""
    column = table.columns["value"]
    cell, text = column.raw[column.codes[entry]], column.text(entry)
    typed = numeral(text) if isinstance(cell, str) and text else None
    if typed is None or not is_open(typed):
        return cells.stored_number(cell)
    by_separator = {"."} if table.grid.separator == "," else set()
    number = typed.value(decimal_mark(marks_in(numerals(column.raw, column.tidy)), by_separator))
    if number is None:
        findings.fault(f"{table.at('value', entry)} {cells.two_readings(text, typed)}")
    return number
