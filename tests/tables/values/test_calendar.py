"""Periods come out in time order, however a retail calendar spells or splits them."""

from datetime import timedelta

import pytest

from tests.tables.samples import FIRST_MONDAY, assert_is_the_sales, weekly_sales
from xl_emh.tables.history import read_history


def retail(day):
    """The year, period and week in it, of a 4-5-4 calendar that turns over with January."""
    week = 43 + (day - FIRST_MONDAY).days // 7
    year, week = 2025 + week // 52, week % 52
    periods = [at for at, weeks in enumerate([4, 5, 4] * 4, 1) for _ in range(weeks)]
    return year, periods[week], week - periods.index(periods[week]) + 1


def end(day):
    return day + timedelta(days=6)


def month(day):
    """The name of a retail period, in a year that starts with February."""
    return f"{FIRST_MONDAY.replace(month=retail(day)[1] % 12 + 1):%b}"


FORMS = {
    "Year,Week": lambda d: d.isocalendar()[:2],
    "Week,Year": lambda d: (f"Wk {d.isocalendar().week}", d.isocalendar().year),
    "Fiscal year,Fiscal week": lambda d: (f"FY{d.isocalendar().year % 100}", d.isocalendar().week),
    "Year,Period,Week": retail,
    "Yr,Month,Wk": lambda d: (d.isocalendar().year, retail(d)[1], d.isocalendar().week),
    "FY,Month,Week": lambda d: (retail(d)[0], month(d), retail(d)[2]),
    "Year,Month,Day": lambda d: (d.year, d.month, d.day),
    "Day,Month,Year": lambda d: (d.day, f"{d:%B}", d.year),
    "Year,Date": lambda d: (d.year, f"{d:%d %b}"),
    "Month,Week ending": lambda d: (f"{end(d):%b %Y}", end(d)),
    "Period,Date": lambda d: (retail(d)[1], d),
    "Year,Week,Date": lambda d: (*d.isocalendar()[:2], d),
}
LABELS = [
    lambda d: "FY{} P{:02} W{}".format(*retail(d)),
    lambda d: "{}-P{}-Wk{}".format(*retail(d)),
    lambda d: "FY{}P{:02}W{}".format(retail(d)[0] % 100, *retail(d)[1:]),
    lambda d: "Period {1} Week {2} {0}".format(*retail(d)),
    lambda d: "{0} Q{3} M{1} W{2}".format(*retail(d), (retail(d)[1] + 2) // 3),
    lambda d: f"{retail(d)[0]} {month(d)} Wk {retail(d)[2]}",
    lambda d: f"{d} - {end(d)}",
    lambda d: f"{d}/{end(d)}",
    lambda d: f"{d:%d/%m/%Y}-{end(d):%d/%m/%Y}",
    lambda d: f"{d:%m/%d/%y} to {end(d):%m/%d/%y}",
    lambda d: f"{d:%d.%m.} – {end(d):%d.%m.%Y}",
    lambda d: f"{d:%b %d} - {end(d):%b %d, %Y}",
    lambda d: (
        f"{d:%b %d}-{end(d):%d, %Y}"
        if d.month == end(d).month
        else f"{d:%b %d, %Y}-{end(d):%b %d, %Y}"
    ),
    lambda d: f"{d.day}–{end(d):%d %B %Y}",
    lambda d: f"Week {d.isocalendar().week} ({d:%d %b} - {end(d):%d %b %Y})",
]


def read(headers, parts, newest_first):
    rows = [[*parts(row[0]), *row[1:]] for row in weekly_sales()]
    header = [*headers.split(","), "SKU", "Class", "Price", "Cost", "Units"]
    return read_history([header, *(rows[::-1] if newest_first else rows)])


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("headers", FORMS)
def test_a_period_in_several_columns_is_put_together(headers, newest_first):
    assert_is_the_sales(read(headers, FORMS[headers], newest_first))


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("label", LABELS, ids=lambda label: label(FIRST_MONDAY))
def test_retail_weeks_and_ranges_of_dates_are_periods(label, newest_first):
    assert_is_the_sales(read("Week", lambda day: [label(day)], newest_first))


@pytest.mark.parametrize("header", ["Year", "Jahr"])
def test_the_same_week_of_two_years_is_two_periods(header):
    rows = [[year, week, "a", 5, 40 + week] for year in (2026, 2025) for week in (1, 2)]
    read = read_history([[header, "Week", "SKU", "Price", "Units"], *rows])
    assert read.periods == ("2025 W01", "2025 W02", "2026 W01", "2026 W02")
