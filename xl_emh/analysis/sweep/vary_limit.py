"""A limit that a sweep or a scenario moves, or sets where she has none."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from xl_emh.analysis.sweep.vary import How, about_a_share, as_number, moved, needed_number
from xl_emh.errors import InputError
from xl_emh.planning.build import Case
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.schema.columns import LANDING_MONTH, MEASURES
from xl_emh.tables.side.limit_rows import LimitRow, measure_named, read_figure
from xl_emh.tables.side.limits import limits_of_row
from xl_emh.tables.values import cells
from xl_emh.tables.values.days import read_month

_SIDED = re.compile(r"(?i)(min|max)(?:imum)?[ _]+(.+)|(.+?)[ _]+(min|max)(?:imum)?")
_PLACE = "The varied limit"


@dataclass(frozen=True)
class VaryLimit:
    """The `sides` of the limit on `measure`, where the column `by` holds `target`."""

    measure: str
    sides: tuple[str, ...]
    how: How
    target: str
    by: str

    @classmethod
    def read(
        cls, inputs: Inputs, word: str, how: How, target: str, by: str, name_is: str
    ) -> "VaryLimit | None":
        """From words such as `max spend`. With no min or max, the side that she has set."""
        sided = _SIDED.fullmatch(word)
        measure = measure_named((sided[2] or sided[3]) if sided else word)
        if measure not in MEASURES:
            if not sided or (column := inputs.column(measure)) is None:
                return None
            measure = column.header
        sides: tuple[str, ...] = ((sided[1] or sided[4]).casefold(),) if sided else ("min", "max")
        change = cls.over(inputs, measure, sides, how, target, by, name_is)
        if sided:
            return change
        sides = tuple(side for side in sides if replace(change, sides=(side,)).today(inputs))
        if len(sides) != 1:
            raise InputError(f'vary is "{word}". Say which limit: min {measure} or max {measure}.')
        return replace(change, sides=sides)

    @classmethod
    def over(
        cls,
        inputs: Inputs,
        measure: str,
        sides: tuple[str, ...],
        how: How,
        target: str,
        by: str,
        name_is: str,
    ) -> "VaryLimit":
        if target and not by:
            products, nests = (inputs.needed_column(name, name) for name in ("product", "nest"))
            is_product = products.members(target).size and not nests.members(target).size
            by = (products if is_product else nests).header
        if target and by == LANDING_MONTH.name:
            target = _month(inputs, target, name_is)
        elif target:
            column = inputs.needed_column(by, "by")
            target = column.texts[inputs.needed_members(column, target, name_is)[0]]
        return cls(measure, sides, how, target, by)

    def inputs(self, case: Case, value: Any) -> Inputs:
        """Not yet checked."""
        rows, inputs = self._parted(case.inputs)
        if self.how == "set":
            figures = dict.fromkeys(self.sides, self._figure(value))
            if not (self.target and rows) and not any(map(self._has_a_side, rows)):
                rows.append(LimitRow(self.measure, self.by, self.target, None, None, False, _PLACE))
            rows = [replace(row, **figures) for row in rows]
        elif any(map(self._has_a_side, rows)):
            rows = [self._moved(row, needed_number(value)) for row in rows]
        else:
            raise InputError(
                f"There is no {self.sides[0]} {self.measure} to change. Set one first."
            )
        return replace(inputs, limits=(*inputs.limits, *rows))

    def today(self, inputs: Inputs) -> set[float]:
        """The figures that the limits meant have now."""
        rows = self._parted(inputs)[0]
        return {getattr(row, side) for row in rows for side in self.sides} - {None}

    def as_read(self, case: Case, value: Any) -> Any:
        return as_number(value)

    def caution(self, inputs: Inputs, value: Any) -> str:
        return about_a_share(self.how, value)

    def _has_a_side(self, row: LimitRow) -> bool:
        return any(getattr(row, side) is not None for side in self.sides)

    def _figure(self, value: Any) -> float | str | None:
        tidy = cells.text(value)
        if cells.normal_name(tidy[:40]) in cells.NO_LIMIT:
            return None
        try:
            return read_figure(self.measure, value, None if "," in tidy else ".")
        except cells.Unreadable as fault:
            raise InputError(f"A value {fault}") from None

    def _moved(self, row: LimitRow, number: float) -> LimitRow:
        figures: dict[str, Any] = {}
        for side in self.sides:
            if (today := getattr(row, side)) is not None:
                figure = moved(today, self.how, number)
                figures[side] = self._figure(round(figure) if self.measure == "options" else figure)
        return replace(row, **figures)

    def _parted(self, inputs: Inputs) -> tuple[list[LimitRow], Inputs]:
        """The limits meant, as a row with numbers for each value; and the inputs without them."""
        alike, others = [], []
        for row in inputs.limits:
            measure = row.measure if row.measure in MEASURES else _header(inputs, row.measure)
            if (measure, _header(inputs, row.by)) != (self.measure, self.by):
                others.append(row)
                continue
            if self.by == LANDING_MONTH.name:
                alike.append(self._for_one_month(inputs, row))
                continue
            for limit in limits_of_row(inputs, row):
                low, high = (
                    each if np.isfinite(each) else None for each in (limit.low, limit.high)
                )
                alike.append(replace(row, name=limit.name, min=low, max=high))
        short_forms, inputs = self._short_forms(inputs)
        alike += short_forms
        others += [row for row in alike if self.target not in ("", row.name)]
        meant = [row for row in alike if self.target in ("", row.name)]
        return meant, replace(inputs, limits=tuple(others))

    def _for_one_month(self, inputs: Inputs, row: LimitRow) -> LimitRow:
        if self.target and not row.name:
            raise InputError(f"{row.place} covers every month. Give each its own row to vary one.")
        return replace(row, name=_month(inputs, row.name, row.place)) if row.name else row

    def _short_forms(self, inputs: Inputs) -> tuple[list[LimitRow], Inputs]:
        """The same limits where they stand in Settings or Nests, and the inputs without those."""
        names = {
            "spend": {"max": "budget"},
            "options": {"min": "min_options", "max": "max_options"},
        }.get(self.measure, {})
        rows, blank = [], LimitRow(self.measure, self.by, "", None, None, False, _PLACE)
        for side, name in names.items():
            typed: dict[str, Any] = {}
            if not self.by and name in inputs.settings:
                typed = {"": inputs.settings[name]}
                kept = {key: each for key, each in inputs.settings.items() if key != name}
                inputs = replace(inputs, settings=kept)
            elif self.by == inputs.headers["nest"]:
                typed = dict(zip(inputs.nests, inputs.nest_numbers[name].tolist(), strict=True))
                cleared = {**inputs.nest_numbers, name: np.full(len(inputs.nests), np.nan)}
                inputs = replace(inputs, nest_numbers=cleared)
            rows += [
                replace(blank, name=group, **{side: figure})
                for group, figure in typed.items()
                if not np.isnan(figure)
            ]
        return rows, inputs


def _month(inputs: Inputs, name: str, opening: str) -> str:
    month = read_month(name, inputs.setting("season_start") or date.today())
    if month is None:
        raise InputError(f"{opening} {cells.unreadable(name, 'Type a month, such as Aug 2026.')}")
    return f"{month:%Y-%m}"


def _header(inputs: Inputs, name: str) -> str:
    if inputs.is_landing_month(name):
        return LANDING_MONTH.name
    column = inputs.column(name) if name else None
    return column.header if column else ""
