"""The invented chain's season, pasted week by week into a live workbook."""

import pytest

from xl_emh import examples
from xl_emh.sheets.assemble import assemble_live
from xl_emh.sheets.page import Book
from xl_emh.sheets.style import Precision

SHEETS = ("Products", "Sales history", "Settings", "Limits", "Plan", "Sign-off", "Why", "What if")
SHEETS += ("In season", "Monday", "WSSI")


def by_label(rows):
    return {row[0]: row[1:] for row in rows}


def test_each_pasted_week_turns_the_page(calc, tmp_path):
    tables = examples.chain(weeks=7)
    header, *sales = tables.pop("actuals")
    days = sorted({row[0] for row in sales})
    book = Book(path := tmp_path / "chain.xlsx", "Chain", live=True, precision=Precision())
    assemble_live(book, "planner", tables, SHEETS)
    book.file.close()
    units, value, stock = map(header.index, ("Sales units", "Sales value", "Closing stock"))

    with calc.open(path) as live:
        assert live.cell("MondayVerdict").startswith("Once the season has started")
        live.do("paste", "In season!O5:T5", [header])
        row = 6
        for week, new in (6, days[:6]), (7, days[6:]):
            rows = [each for each in sales if each[0] in new]
            live.do("paste", f"In season!O{row}:T{row + len(rows) - 1}", rows)
            row += len(rows)
            last = [each for each in sales if each[0] == days[week - 1]]
            takings = sum(each[value] for each in last) / 1.2

            assert live.cell("Monday!B1").startswith(f"Monday: Week {week}, from")
            monday = by_label(live.read("Monday!B6:L11"))
            wssi = by_label(live.read("PlanWssi"))
            status, opening, intake, sold, adjustment, closing = wssi[week][1:7]
            assert (status, wssi[week + 1][1]) == ("Actual", "Forecast")
            assert closing == sum(each[stock] for each in last)
            assert opening + intake - sold + adjustment == pytest.approx(closing)
            # About 12% come back, which her counts show.
            assert 0.85 < sold / sum(each[units] for each in last) < 0.91
            assert 0.85 < monday["Sales"][0] / takings < 0.91
            assert monday["Units sold"][0] == sold
            assert monday["Sales"][3] > 0
            assert f"After week {week} of 26" in live.cell("MondayVerdict")

        live.type("ReviewOf", "This season")
        live.type("WssiName", "Boots")
        review = by_label(live.read("PlanReview"))
        _, revenue, margin, rate, *_ = review["Boots"]
        assert rate == pytest.approx(margin / revenue)
        assert "That difference is volume" in live.cell("ReviewVerdict")
        assert 0 < by_label(live.read("PlanWssi"))[7][6] < closing / 5
        live.type("ReviewOf", "Last year")
        assert "Discounts cost" in live.cell("ReviewVerdict")
        assert by_label(live.read("PlanReview"))["Boots"][1] > 3 * revenue
        assert live.do("errors") == []
