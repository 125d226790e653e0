"""Checking that each column which the setting headers names was found."""

from collections.abc import Iterable, Sequence

from xl_emh.tables.exports.headers import TOTALS
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.names import told_column
from xl_emh.tables.layout.table import Table
from xl_emh.tables.statement import spoken
from xl_emh.tables.values import cells
from xl_emh.wording import listed, shortened

_DERIVED = {total: name for name, total in TOTALS.items()}


def check_told(
    pairs: Iterable[tuple[str, str]], tables: Sequence[Table], findings: Findings, strict: bool
) -> None:
    """Unless `strict`, a header may be meant for a table that is read elsewhere."""
    for ours, hers in pairs:
        homes = [
            (table, field.name) for table in tables if (field := told_column(ours, table.name))
        ]
        homes = [(table, name) for table, name in homes if name != "ignore"]
        # A line list keeps only what was worked out from a total.
        kept = [
            (table, _DERIVED.get(name, name) if name not in table.columns else name)
            for table, name in homes
        ]
        read = [table.columns[name] for table, name in kept if name in table.columns]
        if not homes or hers.casefold() == "none" or any(column.match.told for column in read):
            continue
        table, name = homes[0]
        texts = filter(None, map(cells.text, table.grid.rows[table.header]))
        opening = (
            f'{table.title}: Your headers names "{shortened(hers)}" for {spoken(name)}, '
            "but no one column has that header"
        )
        if strict or ours.casefold().startswith(f"{table.name.casefold()} "):
            findings.fault(
                f"{opening}. It has {listed((shortened(text, 30) for text in texts), 15)}. Correct "
                f'it, or put its table first, as in "History {spoken(name)} = {shortened(hers)}".'
            )
        elif read:
            findings.warn(f'{opening} here, so "{read[0].match.text}" was read.')
