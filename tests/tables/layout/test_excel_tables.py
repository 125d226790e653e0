"""An Excel Table numbers a heading that it has already, and turns every heading into text."""

from datetime import date, timedelta

import pytest

from tests.tables.sales.said import question
from tests.tables.samples import plain_line, warned, with_column
from xl_emh.tables.history import read_actuals
from xl_emh.tables.read import read_inputs


@pytest.mark.parametrize(
    ("heading", "name"), [("Pack size", "pack_size"), ("Minimum order", "min_order")]
)
@pytest.mark.parametrize("number", ["2", "3"])
def test_a_numbered_heading_is_read_where_the_first_is_empty(heading, name, number):
    rows = with_column(with_column(plain_line(), heading), heading + number, *[12] * 6)
    inputs = read_inputs(rows)
    assert inputs.numbers[name].tolist() == [12] * 6
    assert not inputs.warnings


def test_where_both_are_filled_the_first_is_read_and_the_other_named():
    rows = with_column(with_column(plain_line(), "Pack size", *[6] * 6), "Pack size2", *[12] * 6)
    inputs = read_inputs(rows)
    assert inputs.numbers["pack_size"].tolist() == [6] * 6
    assert warned(inputs, 'not from "Pack size2"')


def weeks_across(first, count, spelling):
    days = [first + timedelta(weeks=week) for week in range(count)]
    return [["Product", *(day.strftime(spelling) for day in days)], ["a", *range(count, 0, -1)]]


@pytest.mark.parametrize("spelling", ["%d/%m", "%m/%d", "%d-%m", "%d-%b"])
@pytest.mark.parametrize(
    ("first", "count"), [(date(2026, 8, 2), 2), (date(2026, 8, 2), 9), (date(2026, 12, 6), 8)]
)
def test_days_with_no_year_are_read_with_the_other_headings_help(first, count, spelling):
    read = read_actuals(weeks_across(first, count, spelling))
    assert read.period.tolist() == list(range(count))
    assert read.units.tolist() == list(range(count, 0, -1))
    assert read.season_weeks(first - timedelta(weeks=2)).tolist() == list(range(3, count + 3))


def test_one_such_day_alone_is_ambiguous():
    rows = [["Week", "Product", "Units"], ["02/08", "a", 5]]
    assert "in either order" in question(rows, read=read_actuals)
