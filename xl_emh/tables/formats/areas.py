"""Cutting a table's area out of a sheet."""

from xl_emh.tables.formats.book import Area, Sheet, SheetEntry
from xl_emh.tables.grid import Grid, column_letters
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.values import cells
from xl_emh.wording import listed, row_list


def grown(sheet: Sheet, entry: SheetEntry, name: str, table: str) -> tuple[Area, list[str]]:
    """An Excel Table's area, with what was typed just under it or just beside it."""
    area = entry.tables[name]
    left, top, right, bottom = area
    others = [each for each in entry.tables.values() if each != area]

    def free(row: int, first: int, last: int) -> bool:
        return not any(
            each.top <= row <= each.bottom and each.left <= last and first <= each.right
            for each in others
        )

    def typed(row: int) -> int:
        return sum(1 for cell in sheet.rows.get(row, [])[left - 1 : right] if cells.text(cell))

    header = sheet.rows.get(top, [])
    for column in range(area.right + 1, len(header) + 1):
        if (
            table == "Settings"
            or not cells.text(header[column - 1])
            or not free(top, column, column)
        ):
            break
        right = column if NAMES[table].match(header[column - 1]) else right
    while typed(bottom + 1) and free(bottom + 1, left, right):
        bottom += 1
    doubts = []
    remedy = "Extend the Table, or formulas in the workbook will not see it."
    if right > area.right:
        letters = column_letters(right)
        doubts.append(
            f"Column {letters} stands beside the Excel Table {name}, and was read. {remedy}"
        )
    if any(typed(row) > 1 for row in range(area.bottom + 1, bottom + 1)):
        rows = row_list(range(area.bottom + 1, bottom + 1))
        doubts.append(
            f"What stands under the Excel Table {name} ({rows}) was read with it. {remedy}"
        )
    next_table = min(
        (each.top for each in others if each.top > bottom and not free(each.top, left, right)),
        default=2**31,
    )
    if apart := [row for row in sheet.rows if bottom < row < next_table and typed(row) > 1]:
        doubts.append(
            f"What stands further below the Excel Table {name} ({row_list(apart)}) was not read. "
            "If it belongs to the Table, move it in."
        )
    return Area(left, top, right, bottom), doubts


def grid_of(sheet: Sheet, name: str, table: str, area: Area, doubts: list[str]) -> Grid:
    left, top, right, bottom = area
    notes = []
    if merged := _unmerge(sheet, area):
        notes.append(f'On sheet "{name}", the merged cells {listed(merged, 4)} count for each row.')
    # The rarer settings are folded away.
    if table != "Settings" and (hidden := [row for row in sheet.hidden if top <= row <= bottom]):
        doubts.append(
            f'On sheet "{name}", hidden or filtered rows were read too: {row_list(hidden)}. '
            "Delete any that do not belong."
        )
    if struck := sorted(row for row in sheet.struck if top <= row <= bottom):
        doubts.append(
            f'On sheet "{name}", what is crossed out was read too: {row_list(struck)}. '
            "Delete any that does not belong."
        )
    if sheet.too_wide:
        doubts.append(f'On sheet "{name}", only the first {capacity.COLUMNS:,} columns were read.')
    numbers = sorted(row for row in sheet.rows if top <= row <= bottom)
    rows = [sheet.rows[number] for number in numbers]
    if area != Area.of("A:XFD"):
        rows = [row[left - 1 : right] for row in rows]
    near_top = {number: at for at, number in enumerate(numbers[: capacity.HEADER_DEPTH + 2])}
    return Grid(
        rows,
        top,
        left,
        name,
        notes=tuple(notes),
        doubts=tuple(doubts),
        row_numbers=numbers,
        hidden=frozenset(column - left for column in sheet.hidden_columns),
        spans={
            (near_top[each.top], each.left - left): each.right - left
            for each in sheet.merged
            if each.top in near_top
        },
    )


def _unmerge(sheet: Sheet, area: Area) -> list[str]:
    """Copies each merged cell down the filled rows that it spans, and names those cells."""
    filled = []
    last = max(sheet.rows, default=0)
    budget = capacity.CELLS // 10  # merged areas never overlap, unless the file is damaged
    for left, top, _, bottom in sheet.merged:
        source = sheet.rows.get(top, [])[left - 1 : left]
        inside = area.left <= left <= area.right and area.top <= top <= area.bottom
        if not inside or source in ([], [None]):
            continue
        budget -= min(bottom, last) - top
        if budget < 0:
            raise ValueError("merged areas overlap")
        below = [sheet.rows[at] for at in range(top + 1, min(bottom, last) + 1) if at in sheet.rows]
        for row in below:
            row += [None] * (left - len(row))
            row[left - 1] = source[0]
        if below:
            filled.append(f"{column_letters(left)}{top}:{column_letters(left)}{bottom}")
    return filled
