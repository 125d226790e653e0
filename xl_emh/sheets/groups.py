"""The plan's largest groups, with all the others in a last row, for a chart or one page."""

from dataclasses import dataclass, replace

from xl_emh.formulas.declaration import Cell
from xl_emh.sheets.page import Area, Computed
from xl_emh.sheets.phrases import either, number
from xl_emh.sheets.source import Source
from xl_emh.sheets.workings import Workings

SHOWN, MOST_GROUPS = 8, 300
OTHERS = "All others"
# Each of these adds up over groups.
_AMOUNTS = (
    *("spend", "reserve", "profit", "revenue", "margin", "options"),
    *("your_spend", "your_revenue", "your_margin", "your_options"),
)
_COLUMNS = ("name", *_AMOUNTS)
# Tells groups of equal spend apart.
_TIE = 1e-6


@dataclass(frozen=True)
class Groups:
    """`every` is the formula's answer. `largest` has a place in it, and then the same columns."""

    every: Area
    largest: Area

    def cell(self, rank: int, name: str) -> Computed:
        return self.largest.cell(rank, 1 + _COLUMNS.index(name))

    def column(self, name: str) -> str:
        return self.largest.column(1 + _COLUMNS.index(name), 0)

    def total(self, name: str) -> Computed:
        return added_up(self.every, _COLUMNS.index(name))


def rank_groups(workings: Workings, source: Source, ready: Computed) -> Groups:
    wanted = workings.cell("Columns", ",".join(_AMOUNTS))
    answer = source.ask("EMH_TOTALS", "Group", wanted, when=ready)
    every = workings.answer("Groups", answer, MOST_GROUPS, len(_COLUMNS))
    spend = every.column(1)
    spends = every.values(1)
    order = sorted(range(len(spends)), key=lambda row: row * _TIE - float(spends[row]))
    key = f"IF(ISNUMBER({spend}),{spend}-ROW({spend})*{_TIE:f})"
    crowded = Computed(f"COUNT({spend})>{SHOWN}", len(order) > SHOWN)
    height = SHOWN if workings.page.book.live else max(1, min(SHOWN, len(order)))
    largest = workings.reserve("Largest groups", height, 1 + len(_COLUMNS))
    for rank in range(height):
        found: Cell = order[rank] + 1.0 if rank < len(order) else ""
        row = [Computed(f'IFERROR(MATCH(LARGE({key},{rank + 1}),{key},0),"")', found)]
        place = largest.cell(rank, 0).formula
        for across in range(len(_COLUMNS)):
            formula = f'IF({place}="","",INDEX({every.column(across)},{place}))'
            cell = Computed(formula, every.values(across)[order[rank]] if found else "")
            if rank == SHOWN - 1:
                above = replace(largest, height=rank)
                rest = less(added_up(every, across), added_up(above, 1 + across, 0))
                cell = either(crowded, rest if across else OTHERS, cell)
            row.append(cell)
        workings.append(largest, [replace(cell, array=True) for cell in row])
    return Groups(every, largest)


def added_up(area: Area, column: int, start: int = 1) -> Computed:
    """The sum of a column's numbers, whatever a host pads it with."""
    total = sum(each for each in area.values(column, start) if isinstance(each, float))
    cells = area.column(column, start)
    return Computed(f'(SUMIF({cells},">0")+SUMIF({cells},"<0"))', float(total))


def less(whole: Computed, part: Computed) -> Computed:
    return Computed(f"{whole.formula}-{part.formula}", number(whole) - number(part))
