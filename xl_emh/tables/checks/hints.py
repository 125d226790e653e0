"""What to say of a column that is missing. A hint must fit the values of the column it names."""

from datetime import date

from xl_emh.tables.exports import words
from xl_emh.tables.exports.qualifiers import is_size
from xl_emh.tables.schema.tables import label
from xl_emh.tables.statement import how_to_tell, quoted, spoken
from xl_emh.tables.table import Table
from xl_emh.tables.values.dates import is_date
from xl_emh.tables.values.fitting import fits
from xl_emh.wording import listed


def missing_column(table: Table, name: str, remedy: str = "") -> str:
    """The message for a needed column that the header lacks."""
    names, grid, row = table.names, table.grid, table.header
    dated = [grid.address(row, at) for at, c in enumerate(grid.rows[row]) if isinstance(c, date)]
    if table.name == "Sizes" and dated:
        return (
            f"the headers in {listed(dated)} are dates. A spreadsheet makes one of a size "
            "such as 3-4. Format those cells as text, and type the sizes again."
        )
    opening = f"there is no {spoken(name)} column."
    fitting = [
        column.header
        for column in table.others
        if not names.match(column.header) and fits(names.fields[name], column.sample)
    ]
    near = [header for header in fitting if names.nearest(header, 0.7) == name]
    near += [header for header in fitting if names.mentions(header, name)]
    near += [c.header for c in table.others if name == "period" and is_date(c.example)]
    if near and words.PER_PACK.given_by(near[0]):
        return f"{opening} {quoted(near[:1])} is for a pack. Add a column for one unit."
    if near:
        return (
            f"{opening} If {quoted(near[:1])} holds it, head that column "
            f"{label(name, table.name)}, or {how_to_tell(name, near[0])}."
        )
    if name == "units" and len(sizes := list(filter(is_size, fitting))) > 1:
        added = " + ".join(sizes[:30])
        return f'{opening} If the sizes hold it, set Your headers to "units = {added}".'
    remedy = remedy or f"Add one, headed {label(name, table.name)}."
    if fitting:
        remedy += f" If it has another header, {how_to_tell(name, 'that header')}."
    return f"{opening} {remedy}"
