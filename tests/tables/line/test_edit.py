import numpy as np
import pytest

from tests.tables.samples import PAPER_SETTINGS, assert_is_the_line, line, paper_line, warned
from xl_emh.errors import InputError
from xl_emh.tables.line.edit import edited
from xl_emh.tables.read import read_inputs


@pytest.fixture
def inputs():
    return read_inputs(line(), settings={"budget": 9000})


def test_a_setting_is_set_or_cleared_by_any_of_its_names(inputs):
    assert edited(inputs, "Open to buy", "£5,000.00").setting("budget") == 5000
    assert edited(inputs, "budget", None).setting("budget") is None
    assert inputs.setting("budget") == 9000


@pytest.mark.parametrize(
    ("target", "changed"), [(7.0, [1]), ("kx1", [3]), ("coats", [3, 4]), (None, [0, 1, 2, 3, 4])]
)
def test_a_column_changes_for_a_product_a_nest_or_all(inputs, target, changed):
    assert (
        np.flatnonzero(edited(inputs, "cost", 5, target).numbers["cost"] == 5).tolist() == changed
    )
    assert_is_the_line(inputs)


def test_a_nests_own_entry_changes_where_nests_has_that_column(inputs):
    changed = edited(inputs, "forecast_error", "10%", "Tops")
    assert changed.by_product("forecast_error").tolist() == [0.2, 0.35, 0.1, 0.5, 0.45]
    assert edited(inputs, "max_options", 1, "Coats").nest_numbers["max_options"][1] == 1


def test_carry_can_be_changed(inputs):
    assert edited(inputs, "carry", "Never", "NA").texts["carry"] == ("", "", "never", "", "")


def test_a_warning_comes_and_goes_with_its_cause(inputs):
    deep = edited(inputs, "salvage_rate", 0.9)
    assert warned(deep, "above 80% of cost")
    assert edited(deep, "salvage_rate", 0.5).warnings == ()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("cots", 5), "Did you mean Unit cost"),
        (("cost", -1, "NA"), "cost for NA is -1"),
        (("cost", None, "NA"), "Unit cost is blank"),
        (("cost", 5, "Hats"), 'no product or group called "Hats"'),
        (("max_options", 5, "NA"), 'no group called "NA"'),
        (("tax_rate", 0.2, "Tops"), "setting of the whole line"),
        (("salvage", 50, "NA"), "not below the cost"),
        (("alpha", 5, "NA"), "has no use"),
        (("carry", "yes", "NA"), "must or never"),
    ],
)
def test_an_edit_is_checked_like_any_input(inputs, change, words):
    with pytest.raises(InputError, match=words):
        edited(inputs, *change)


def test_mu2_cannot_be_swept_past_mu1():
    with pytest.raises(InputError, match="above mu1"):
        edited(read_inputs(paper_line(), settings=PAPER_SETTINGS), "mu2", 2.5, 2)
