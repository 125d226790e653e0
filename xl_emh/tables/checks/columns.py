"""Doubts about a guessed schema. Each names the setting that overrules the guess."""

from collections.abc import Iterator, Sequence
from statistics import median

from xl_emh.tables.column import Column
from xl_emh.tables.exports.qualifiers import staleness
from xl_emh.tables.layout.headers import Schema
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.columns import FITTED
from xl_emh.tables.schema.names import NAMES, Rank, any_match, refusal
from xl_emh.tables.schema.tables import label
from xl_emh.tables.statement import columns_read, how_to_tell, quoted, spoken
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.fitting import fits, numbers_in
from xl_emh.wording import listed

_OF_A_PLAN = {"decision", "demand", "order", "spend", "revenue", "profit"}
# Columns that only label a row are often repeated in another table, to no harm.
_LABELS = ("product", "nest", "description", "style")
_HOMES = {"Products": "Products", "Nests": "Groups", "Settings": "Settings"}


def check_schema(table: Table, schema: Schema) -> None:
    say = table.say
    if table.name == "Products":
        if _is_a_plan(table):
            say.stop(
                "this is a finished plan, not a line list: it lacks your units, rules and "
                "settings. Solve the original input instead."
            )
        say.warn(*_settings_beside(table))
    for name, column in table.columns.items():
        if not column.match.told and not column.parts:
            say.fault(
                *_ambiguous(table, name, schema.ties.get(name, [])), *_outdated(table, column)
            )
            say.warn(*_doubts(table, name, schema.rivals.get(name, [])))
    for column in table.others:
        if cells.is_error(column.header):
            letters = table.letters(column.position)
            say.fault(f"the header of column {letters} {cells.unreadable(column.header, '')}")
        elif not table.names.match(column.header) and not table.is_sales:
            say.warn(*_misplaced(table, column))
    filled = {c.header: name for name, c in table.columns.items() if name != "across" and c.example}
    # A fit's own figures are none of hers, and sales give their account once all is read.
    if filled and not table.is_sales and not table.among(*FITTED):
        say.note(columns_read(filled, table.name))


def _shown(table: Table, *columns: Column) -> str:
    def shown(column: Column) -> str:
        cell = f" (cell {table.grid.address(table.header, column.position)})" * table.grid.placed
        return f"{'the hidden ' * table.is_hidden(column)}{quoted([column.header])}{cell}"

    return listed(map(shown, columns))


def _choice(table: Table, name: str, column: Column) -> str:
    twice = table.position(column.header) is None
    return how_to_tell(name, f"column {table.letters(column.position)}" if twice else column.header)


def _is_a_plan(table: Table) -> bool:
    """Our own results, whose demand would pass for her units. Units beside them make an input."""
    names = set(map(cells.normal_name, table.headers))
    others = {match.field.name for match in map(table.names.match, names - _OF_A_PLAN) if match}
    return names >= _OF_A_PLAN and not others & {"units", "alpha"}


def _ambiguous(table: Table, name: str, tied: list[Column]) -> Iterator[str]:
    column = table[name]
    if column.match.rank == Rank.REFUSED:
        yield f"the column {refusal(column.match)}"
    elif tied:
        adding = " To add them up, put + between their headers there."
        yield (
            f"the columns {_shown(table, column, *tied)} could each be {spoken(name)}. Keep only "
            f"the right one, or {_choice(table, name, tied[-1])} or the like."
        ) + adding * (column.field.kind == "quantity")


def _outdated(table: Table, column: Column) -> Iterator[str]:
    """A column that is hidden or last year's may have been replaced by one in like numbers."""
    name = column.field.name
    is_old = table.is_hidden(column) or staleness(column.match.qualifier, table.is_sales) > 0
    ours = numbers_in(column.sample) if column.field.numeric and is_old else []
    for other in table.others if ours else ():
        stale, theirs = staleness(other.header, table.is_sales), numbers_in(other.sample)
        related = stale < 0 or (stale == 0 and table.names.mentions(other.header, name))
        is_free = not table.is_hidden(other) and not table.names.match(other.header)
        if related and is_free and theirs and 3 * median(ours) > median(theirs) > median(ours) / 3:
            yield (
                f"{spoken(name)} could be {_shown(table, column)} or {_shown(table, other)}. To "
                f"choose, {_choice(table, name, other)}, or {_choice(table, name, column)}."
            )
            return


def _doubts(table: Table, name: str, rivals: list[Column]) -> Iterator[str]:
    column = table[name]
    opening = f"{spoken(name)} was read from {_shown(table, column)}"
    if rivals := [each for each in rivals if each.example]:
        yield (
            f"{opening}, and not from {_shown(table, *rivals)}. If that is wrong, "
            f"{_choice(table, name, rivals[0])}."
        )
    elif table.is_hidden(column) and column.example:
        yield f"{opening}. Check that it is up to date."
    beside = column.position + 1
    is_bare = name == "units" and not any(table.headers[beside : beside + 1])
    most = max(min(len(table), 100) / 2, 1)
    if is_bare and len(numbers_in(table.column_at(beside).sample)) > most:
        yield (
            f"column {table.letters(beside)} has numbers but no header, and was not read. If "
            f"{_shown(table, column)} heads it too, give each of its columns a header."
        )
    is_rate = column.field.kind in ("money", "share") and name in table.names.fields
    if column.match.pivot == "sum" and is_rate:
        yield (
            f'"{column.header}" is the {spoken(name)} only where one row stands behind each '
            "product. If there are more, show its average in the pivot table."
        )


def _misplaced(table: Table, column: Column) -> Iterator[str]:
    """A header that belongs in another table, or that nearly spells one of ours."""
    text = column.header
    matches = {shown: match for home, shown in _HOMES.items() if (match := NAMES[home].match(text))}
    if not column.sample or any(match.field.name in _LABELS for match in matches.values()):
        return
    if homes := {home: m.field for home, m in matches.items() if m.rank <= Rank.SYNONYM}:
        name = next(iter(homes.values())).name
        belongs = " or ".join(home for home, field in homes.items() if field.name == name)
        remedy = f"To use it, give {label(name)} in {belongs}."
        yield f"the column {quoted([text])} was not read. {remedy}"
    elif table.name != "Products":  # whose own columns are judged once their use is known
        yield from misspelt(table.name, text, column.sample)


def misspelt(table: str, header: str, values: Sequence[str]) -> Iterator[str]:
    near = None if any_match(header, table) else NAMES[table].nearest(header)
    if near and fits(NAMES[table].fields[near], values):
        yield (
            f"the column {quoted([header])} was not read. "
            f"If it holds {spoken(near)}, head it {label(near, table)}."
        )


def _settings_beside(table: Table) -> Iterator[str]:
    """A few settings are easily typed beside a line list, where they would do nothing."""
    known = {column.position for column in table.columns.values()}
    labels = {
        match.field.label: None
        for row in table.body[: capacity.HEADER_DEPTH]
        for at in range(len(row) - 1)
        if not {at, at + 1} & known and cells.text(row[at + 1])
        if (match := NAMES["Settings"].match(row[at]))
    }
    if labels:
        yield (
            f"did not read {listed(labels)}, beside the table. "
            "To use a setting, put it in a table or sheet named Settings."
        )
