"""Checking that each column which the setting headers names was found."""

from collections.abc import Iterable, Sequence

from xl_emh.tables.exports.headers import TOTALS
from xl_emh.tables.schema.names import told_column
from xl_emh.tables.statement import spoken
from xl_emh.tables.table import Table
from xl_emh.wording import listed, shortened

_DERIVED = {total: name for name, total in TOTALS.items()}


def check_told(pairs: Iterable[tuple[str, str]], tables: Sequence[Table], strict: bool) -> None:
    """Unless `strict`, a header may be meant for a table that is read elsewhere."""
    for ours, hers in pairs:
        homes = [
            (t, f.name) for t in tables if (f := told_column(ours, t.name)) and f.name != "ignore"
        ]
        # A line list keeps only what was worked out from a total.
        read = [c for table, name in homes for c in table.among(name, _DERIVED.get(name, ""))[:1]]
        if not homes or hers.casefold() == "none" or any(column.match.told for column in read):
            continue
        table, name = homes[0]
        opening = (
            f'Your headers names "{shortened(hers)}" for {spoken(name)}, '
            "but no one column has that header"
        )
        if strict or ours.casefold().startswith(f"{table.name.casefold()} "):
            headers = listed((shortened(text, 30) for text in table.headers if text), 15)
            table.say.fault(
                f"{opening}. It has {headers}. Correct it, or put its table first, as in "
                f'"History {spoken(name)} = {shortened(hers)}".'
            )
        elif read:
            table.say.warn(f'{opening} here, so "{read[0].header}" was read.')
