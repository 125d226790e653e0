"""The chart of sales and stock against plan."""

from collections.abc import Sequence

from xl_emh.sheets.charts import Frame, Series, _axis, _place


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
