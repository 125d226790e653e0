import importlib

import pandas as pd
import pytest

import xl_emh


@pytest.mark.parametrize("given", [None, "line.csv", pd.DataFrame()], ids=type)
@pytest.mark.parametrize("name", ["compare", "explain", "risk", "sweep"])
def test_a_question_about_what_is_no_plan_says_to_solve_first(name, given):
    with pytest.raises(xl_emh.InputError, match=f"{name} needs a plan.*the result of solve"):
        getattr(xl_emh, name)(given, *(["budget"] if name == "sweep" else []))


def test_no_folder_hides_a_function():
    importlib.import_module("xl_emh.formulas")
    assert [name for name in xl_emh.__all__ if not callable(getattr(xl_emh, name))] == []
