"""A second look at a column that is hidden or last year's, where another may have replaced it."""

from statistics import median

from xl_emh.tables.checks.hints import fits, numbers_in
from xl_emh.tables.layout.heading import Heading, Source
from xl_emh.wording import listed


def prefer_current(heading: Heading, name: str) -> None:
    source = heading.found[name]
    hidden = heading.is_hidden(source.position)
    doubtful = hidden or heading.staleness(source.match.qualifier) > 0
    current, alike = [], []
    for at, text in heading.free():
        if heading.is_hidden(at) or heading.names.match(text):
            continue
        if newer := _newer(heading, source, at):
            current.append(newer)
        elif doubtful and _resembles(heading, source, at):
            alike.append(Source(at, source.match._replace(text=text)))
    buy = heading.found.get("planned_order") if name == "units" and doubtful else None
    if buy and not (hidden or current) and heading.staleness(buy.match.qualifier) <= 0:
        current = [heading.taken_as("units", buy)]
    shown = heading.shown(source)
    if doubtful and len(current) == 1:
        heading.found[name] = current[0]
        heading.warn(
            f"{name} was read from {heading.shown(current[0])}, and not from "
            f"{'the hidden ' * hidden}{shown}. To overrule that, {heading.choice(name, source)}.",
            name,
        )
    elif doubtful and (others := current + alike):
        heading.fault(
            f"{shown} is {'hidden' if hidden else 'headed as something else'}, so "
            f"{listed(map(heading.shown, others), joiner='or')} may be the {name}. To choose, "
            f"{heading.choice(name, others[0])}, or {heading.choice(name, source)}."
        )
    elif current and heading.is_used(source.position):
        heading.warn(
            f"{name} was read from {shown}. If {heading.shown(current[0])} is the right one, "
            f"{heading.choice(name, current[0])}.",
            name,
        )


def _newer(heading: Heading, source: Source, column: int) -> Source | None:
    """The column, if it is headed as "Revised cost" is beside "Cost"."""
    match, field = heading.timely(heading.texts[column]), source.match.field
    if match is None or match.field is not field or heading.staleness(match.qualifier) >= 0:
        return None
    return Source(column, match) if fits(field, heading.sample(column)) else None


def _resembles(heading: Heading, source: Source, column: int) -> bool:
    """Whether another column speaks of the same thing or of the plan, in like numbers."""
    text = heading.texts[column]
    stale = heading.staleness(text)
    if stale > 0 or not (stale < 0 or heading.names.mentions(text, source.match.field.name)):
        return False
    ours, theirs = (numbers_in(heading.sample(at)) for at in (source.position, column))
    return bool(ours and theirs) and median(ours) / 3 < median(theirs) < 3 * median(ours)
