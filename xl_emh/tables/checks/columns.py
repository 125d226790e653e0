"""Doubts about a guessed schema. Each names the setting that overrules the guess."""

from collections.abc import Iterator
from statistics import median

from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.heading import Heading, Schema, Source
from xl_emh.tables.layout.names import NAMES, SALES, Rank, any_match, refusal
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.columns import FITTED
from xl_emh.tables.schema.tables import label
from xl_emh.tables.statement import columns_read, how_to_tell, quoted, spoken
from xl_emh.tables.values import cells
from xl_emh.tables.values.fitting import fits, numbers_in
from xl_emh.wording import listed

_OF_A_PLAN = {"decision", "demand", "order", "spend", "revenue", "profit"}
# Columns that only label a row are often repeated in another table, to no harm.
_LABELS = ("product", "nest", "description", "style")
_HOMES = {"Products": "Products", "Nests": "Groups", "Settings": "Settings"}


def check_schema(heading: Heading, schema: Schema, say: Findings) -> None:
    left = heading.free(schema.columns.values())
    if heading.table == "Products":
        if _is_a_plan(heading):
            say.stop(
                "this is a finished plan, not a line list: it lacks your units, rules and "
                "settings. Solve the original input instead."
            )
        say.warn(*_settings_beside(heading, schema))
    for name, source in schema.columns.items():
        if not source.match.told and not source.parts:
            say.fault(*_ambiguous(heading, name, source, schema), *_outdated(heading, source, left))
            say.warn(*_doubts(heading, name, source, schema))
    for at, text in left.items():
        if cells.is_error(text):
            say.fault(f"the header of column {heading.letters(at)} {cells.unreadable(text, '')}")
        elif not heading.names.match(text) and heading.table not in SALES:
            say.warn(*_misplaced(heading, at))
    filled = {
        source.match.text: name
        for name, source in schema.columns.items()
        if name != "across" and heading.is_used(source.position)
    }
    # A fit's own figures are none of hers, and sales give their account once all is read.
    if filled and heading.table not in SALES and not FITTED.keys() & schema.columns.keys():
        say.note(columns_read(filled, heading.table))


def _shown(heading: Heading, at: int) -> str:
    cell = f" (cell {heading.grid.address(heading.row, at)})" * heading.grid.placed
    return f"{'the hidden ' * heading.is_hidden(at)}{quoted([heading.texts[at]])}{cell}"


def _choice(heading: Heading, name: str, at: int) -> str:
    twice = heading.position(heading.texts[at]) is None
    return how_to_tell(name, f"column {heading.letters(at)}" if twice else heading.texts[at])


def _is_a_plan(heading: Heading) -> bool:
    """Our own results, whose demand would pass for her units. Units beside them make an input."""
    names = set(map(cells.normal_name, heading.texts))
    others = {match.field.name for match in map(heading.names.match, names - _OF_A_PLAN) if match}
    return names >= _OF_A_PLAN and not others & {"units", "alpha"}


def _ambiguous(heading: Heading, name: str, source: Source, schema: Schema) -> Iterator[str]:
    if source.match.rank == Rank.REFUSED:
        yield f"the column {refusal(source.match)}"
    elif tied := [each.position for each in schema.ties.get(name, ())]:
        shown = listed(_shown(heading, at) for at in (source.position, *tied))
        adding = " To add them up, put + between their headers there."
        yield (
            f"the columns {shown} could each be {spoken(name)}. Keep only the right one, or "
            f"{_choice(heading, name, tied[-1])} or the like."
        ) + adding * (source.match.field.kind == "quantity")


def _outdated(heading: Heading, source: Source, left: dict[int, str]) -> Iterator[str]:
    """A column that is hidden or last year's may have been replaced by one in like numbers."""
    own, match, _ = source
    hidden, name = heading.is_hidden(own), match.field.name
    if not match.field.numeric or not (hidden or heading.staleness(match.qualifier) > 0):
        return
    ours = numbers_in(heading.sample(own))
    for at, text in left.items():
        stale, theirs = heading.staleness(text), numbers_in(heading.sample(at))
        related = stale < 0 or (stale == 0 and heading.names.mentions(text, name))
        is_free = not heading.is_hidden(at) and not heading.names.match(text)
        if (
            related
            and is_free
            and ours
            and theirs
            and 3 * median(ours) > median(theirs) > median(ours) / 3
        ):
            yield (
                f"{spoken(name)} could be {_shown(heading, own)} or {_shown(heading, at)}. To "
                f"choose, {_choice(heading, name, at)}, or {_choice(heading, name, own)}."
            )
            return


def _doubts(heading: Heading, name: str, source: Source, schema: Schema) -> Iterator[str]:
    own, match, _ = source
    rivals = [each.position for each in schema.rivals.get(name, ())]
    if rivals := list(filter(heading.is_used, rivals)):
        yield (
            f"{spoken(name)} was read from {_shown(heading, own)}, and not from "
            f"{listed(_shown(heading, at) for at in rivals)}. If that is wrong, "
            f"{_choice(heading, name, rivals[0])}."
        )
    elif heading.is_hidden(own) and heading.is_used(own):
        yield f"{spoken(name)} was read from {_shown(heading, own)}. Check that it is up to date."
    is_bare = name == "units" and not any(heading.texts[own + 1 : own + 2])
    most = max(min(len(heading.body), 100) / 2, 1)
    if is_bare and len(numbers_in(heading.sample(own + 1))) > most:
        yield (
            f"column {heading.letters(own + 1)} has numbers but no header, and was not read. If "
            f"{_shown(heading, own)} heads it too, give each of its columns a header."
        )
    if (
        match.pivot == "sum"
        and match.field.kind in ("money", "share")
        and name in heading.names.fields
    ):
        yield (
            f'"{match.text}" is the {spoken(name)} only where one row stands behind each product. '
            "If there are more, show its average in the pivot table."
        )


def _misplaced(heading: Heading, at: int) -> Iterator[str]:
    """A header that belongs in another table, or that nearly spells one of ours."""
    text, values = heading.texts[at], heading.sample(at)
    opening = f"the column {quoted([text])} was not read."
    matches = {shown: match for home, shown in _HOMES.items() if (match := NAMES[home].match(text))}
    if not values or any(match.field.name in _LABELS for match in matches.values()):
        return
    if homes := {home: m.field for home, m in matches.items() if m.rank <= Rank.SYNONYM}:
        name = next(iter(homes.values())).name
        belongs = " or ".join(home for home, field in homes.items() if field.name == name)
        yield f"{opening} To use it, give {label(name)} in {belongs}."
        return
    near = None if any_match(text, heading.table) else heading.names.nearest(text)
    if near and fits(heading.names.fields[near], values):
        yield f"{opening} If it holds {spoken(near)}, head it {label(near, heading.table)}."


def _settings_beside(heading: Heading, schema: Schema) -> Iterator[str]:
    """A few settings are easily typed beside a line list, where they would do nothing."""
    known = {source.position for source in schema.columns.values()}
    labels = {
        match.field.label: None
        for row in heading.body[: capacity.HEADER_DEPTH]
        for at in range(len(row) - 1)
        if not {at, at + 1} & known and cells.text(row[at + 1])
        if (match := NAMES["Settings"].match(row[at]))
    }
    if labels:
        yield (
            f"did not read {listed(labels)}, beside the table. "
            "To use a setting, put it in a table or sheet named Settings."
        )
