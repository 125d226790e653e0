"""Native charts in one quiet style."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xl_emh.sheets import style
from xl_emh.sheets.page import Page

_FONT = {"name": "Calibri", "size": 9, "color": style.GREY}
_TITLE = {"size": 12, "bold": True, "color": style.NAVY}
_GRID = {"visible": True, "line": {"color": style.RULE, "width": 0.5}}


@dataclass(frozen=True)
class Series:
    name: str
    labels: str
    values: str
    colour: str

    @property
    def options(self) -> dict[str, Any]:
        return {"name": self.name, "categories": f"={self.labels}", "values": f"={self.values}"}


@dataclass(frozen=True)
class Frame:
    """Where a chart stands, its size in pixels, and what it shows for those who cannot see it."""

    page: Page
    row: int
    column: int
    width: int
    height: int
    description: str
    inset: int = 0
    titled: bool = False


def bars(frame: Frame, series: Sequence[Series], number_format: str, opposed: bool = False) -> None:
    """Horizontal bars, first row on top. Opposed bars share a row, on either side of zero."""
    chart = frame.page.book.file.add_chart({"type": "bar"})
    labels = {"value": not opposed, "font": _FONT | {"size": 8}, "num_format": number_format}
    for each in series:
        look = {"fill": {"color": each.colour}, "gap": 55, "overlap": 100 if opposed else 0}
        chart.add_series(each.options | look | ({} if opposed else {"data_labels": labels}))
    names = {"reverse": True, "label_position": "low", "num_font": _FONT | {"color": style.INK}}
    chart.set_y_axis(_axis() | names | {"interval_unit": 1})
    scale = _axis(number_format=number_format, grid=opposed) | {"label_position": "high"}
    chart.set_x_axis(scale | {"visible": opposed, "line": {"none": True}})
    _place(frame, chart, legend=len(series) > 1)


def columns(frame: Frame, series: Series, x: tuple[str, str], y: tuple[str, str]) -> None:
    """A histogram. Each axis is a title and a number format."""
    chart = frame.page.book.file.add_chart({"type": "column"})
    chart.add_series(series.options | {"fill": {"color": series.colour}, "gap": 12})
    chart.set_x_axis(_axis(*x) | {"interval_unit": 3})
    chart.set_y_axis(_axis(*y, grid=True) | {"line": {"none": True}})
    _place(frame, chart, legend=False)


def lines(frame: Frame, series: Sequence[Series], x: tuple[str, str], y: tuple[str, str]) -> None:
    """Lines over a numeric axis. Each axis is a title and a number format."""
    chart = frame.page.book.file.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
    for each in series:
        paint = {"color": each.colour}
        marker = {"type": "circle", "size": 5, "fill": paint, "border": paint}
        look = {"line": paint | {"width": 1.75}, "marker": marker}
        if len(series) > 1:
            look = {"line": paint | {"width": 1}, "marker": {"type": "none"}}
        chart.add_series(each.options | look)
    chart.set_x_axis(_axis(*x) | {"label_position": "low"})
    chart.set_y_axis(_axis(*y, grid=True) | {"label_position": "low", "line": {"none": True}})
    _place(frame, chart, legend=len(series) > 1)


def against_plan(
    frame: Frame, left: Sequence[Series], right: Sequence[Series], titles: tuple[str, str]
) -> None:
    """Weeks along the foot, and a scale on each side for a figure and, dashed, its plan."""
    chart = frame.page.book.file.add_chart({"type": "scatter", "subtype": "straight"})
    for side, pair in enumerate((left, right)):
        for each, dash, width in zip(pair, ("solid", "dash"), (2, 1), strict=True):
            line = {"color": each.colour, "width": width, "dash_type": dash}
            chart.add_series(each.options | {"line": line, "y2_axis": bool(side)})
    chart.set_x_axis(_axis(number_format='"Week "0') | {"min": 0, "major_unit": 2})
    chart.set_y_axis(_axis(titles[0], "#,##0", grid=True) | {"min": 0, "line": {"none": True}})
    chart.set_y2_axis(_axis(titles[1], "#,##0") | {"min": 0, "line": {"none": True}})
    _place(frame, chart, legend=True)
    chart.set_legend({"position": "right", "font": {"size": 9}})


def _axis(title: str = "", number_format: str = "General", grid: bool = False) -> dict[str, Any]:
    return {
        "name": title or None,
        "name_font": _FONT | {"bold": False},
        "num_font": _FONT,
        "num_format": number_format,
        "line": {"color": style.MIST},
        "major_tick_mark": "none",
        "major_gridlines": _GRID if grid else {"visible": False},
    }


def _place(frame: Frame, chart: Any, legend: bool) -> None:
    title = {"name": frame.description, "name_font": _FONT | _TITLE}
    chart.set_title(title if frame.titled else {"none": True})
    chart.set_legend({"position": "bottom", "font": _FONT} if legend else {"none": True})
    chart.set_chartarea({"border": {"none": True}})
    chart.set_size({"width": frame.width, "height": frame.height})
    chart.show_hidden_data()
    options = {"x_offset": frame.inset, "y_offset": 2, "description": frame.description}
    frame.page.sheet.insert_chart(frame.row, frame.column, chart, options)
