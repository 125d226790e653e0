"""The statement of what was read: which column became what, and where every unit went."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from xl_emh.tables.schema.tables import label
from xl_emh.tables.values.cells import normal_name
from xl_emh.wording import listed, shortened

_MOST_COLUMNS = 20


class Total(NamedTuple):
    """The units and takings of some rows, or a change in them."""

    units: float
    takings: float

    def less(self, other: "Total") -> "Total":
        return Total(self.units - other.units, self.takings - other.takings)

    def spoken(self, sign: str = "") -> str:
        said = {
            f"{round(self.units, 2):{sign},.12g} units": self.units,
            f"takings of {self.takings:{sign},.2f}": self.takings,
        }
        return listed(words for words, figure in said.items() if abs(figure) >= 0.005)


def spoken(name: str) -> str:
    """A column's name as a sentence has it, which the setting headers accepts too."""
    return "group" if name == "nest" else name.replace("_", " ")


def quoted(texts: Iterable[str], most: int = 8, joiner: str = "and") -> str:
    return listed((f'"{shortened(text, 40)}"' for text in texts), most, joiner)


def how_to_tell(name: str, header: str) -> str:
    return f'set Your headers to "{spoken(name)} = {shortened(header)}"'


def columns_read(names: Mapping[str, str], table: str) -> str:
    """`names` has what each of her headers was read as.

    >>> columns_read({"Price": "price", "MOQ": "min_order", "Class": "nest"}, "Products")
    'read "MOQ" as minimum order and "Class" as group, and "Price" as headed.'
    """
    if all(header == name for header, name in names.items()):
        return f"read {len(names)} columns as they are headed."
    plain, pairs = [], []
    for header, name in names.items():
        shown = spoken(label(name, table).lower() if "_" in name else name)
        if normal_name(header) in map(normal_name, (name, shown, label(name, table))):
            plain.append(header)
        else:
            pairs.append(f"{quoted([header])} as {shown}")
    headed = f"{quoted(plain, _MOST_COLUMNS)} as headed" * bool(plain)
    return f"read {', and '.join(filter(None, (listed(pairs, _MOST_COLUMNS), headed)))}."


def columns_left(headers: Collection[str], attributes: Collection[str]) -> Iterator[str]:
    if kept := [header for header in headers if header in attributes]:
        yield f"kept {quoted(kept, _MOST_COLUMNS)} to describe each product."
    if left := [header for header in headers if header not in attributes]:
        yield f"did not use {quoted(left, _MOST_COLUMNS)}."


def reconciled(rows: int, changes: Mapping[str, Total], used: Total, where: str) -> str:
    """From what the table holds, through each change, to what was `used`."""
    held = used
    for change in changes.values():
        held = held.less(change)
    opening = f"its {rows:,} rows hold {held.spoken() or 'no sales'}"
    steps = [f"{why}: {each.spoken('+')}." for why, each in changes.items() if each.spoken()]
    if not steps:
        return f"{opening}, all of which were used, for {where}."
    return f"{opening}. {' '.join(steps)} That leaves {used.spoken() or 'none'}, for {where}."
