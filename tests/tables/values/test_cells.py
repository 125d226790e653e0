from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xl_emh.errors import InputError
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import numeral


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12), ("12.", 12), (".5", 0.5), (",5", 0.5), ("0,350", 0.35), ("1234,567", 1234.567),
        ("1,234.50", 1234.5), ("1.234,50", 1234.5), ("1 234,5", 1234.5), ("1'234.5", 1234.5),
        ("1,234,567", 1234567), ("1.234.567", 1234567), ("12,34,567", 1234567), ("1 250", 1250),
        ("£10.40", 10.4), ("10,40 €", 10.4), ("EUR 10,40", 10.4), ("US$ 3", 3), ("99 kr", 99),
        ("-£2", -2), ("£-2", -2), ("(2.50)", -2.5), ("$(2.50)", -2.5), ("2-", -2), ("−2", -2),
        ("35%", 0.35), ("35,5 %", 0.355), ("1.2E+03", 1200), ("1e-7", 1e-7), ("１２", 12),
        ("£ -", 0), ("600 pcs", 600), ("'12", 12),
    ],
)  # fmt: skip
def test_a_number_is_read_however_it_is_typed(text, value):
    assert numeral(text).value(None) == value


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3",
        "1.2.3",
        "12 5",
        "1,23.5",
        "10-12",
        "(2",
        "--2",
        "£2€",
        "1_000",
        "inf",
        "2k",
        "½",
        "1/2",
    ],
)
def test_what_only_looks_like_a_number_is_none(text):
    assert numeral(text) is None


@given(st.integers(0, 10**11), st.sampled_from([",.", ".,", " ,", "'.", " ."]))
def test_any_amount_with_two_decimals_needs_no_clue(cents, marks):
    typed = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert numeral(typed).value(None) == cents / 100


def test_an_argument_is_a_number_whatever_holds_it():
    held = [6.9, Decimal("6.90"), "6.9", "6,9", "£6.90", np.float64(6.9)]
    assert [cells.number(cell, "margin") for cell in held] == [6.9] * len(held)
    assert [cells.number(cell, "margin") for cell in (None, " ", np.nan, pd.NA, pd.NaT)] == [
        None
    ] * 5


@pytest.mark.parametrize(
    "cell", ["#N/A", "#SPILL!", "Err:502", "tbc", True, "1,250", np.inf, 10**400]
)
def test_an_argument_that_is_no_number_is_refused_by_name(cell):
    with pytest.raises(InputError, match=r"^margin is "):
        cells.number(cell, "margin")


def test_a_flag_is_yes_no_or_blank():
    held = [True, "Yes", 1.0, "1.00", False, "no", 0, None]
    assert [cells.flag(cell, "offered") for cell in held] == [True] * 4 + [False] * 3 + [None]
    with pytest.raises(InputError, match="offered is the error #REF!"):
        cells.flag("#REF!", "offered")


def test_errors_of_any_language_are_errors_and_ids_with_a_hash_are_not():
    assert all(map(cells.is_error, ["#DIV/0!", "#WERT!", "#¡VALOR!", "#NV", "#CALC!", "#####"]))
    assert not any(map(cells.is_error, ["#12", "#KT101", "#1 seller!", "Errand bag", "#"]))
