import re

import pytest

from xl_emh.formulas import FORMULAS
from xl_emh.formulas.declaration import FAULT
from xl_emh.hosts.libreoffice import macros, relay


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_first_of_all_makes_key_presses_wait(name):
    # Only a Calc with a window drops keys, so a headless one cannot show the effect.
    first_step = re.search(rf"^Function {name}\(.*\n\s*(.*)", macros.basic_source(), re.MULTILINE)
    assert first_step[1] == "EnableReschedule False"


def test_our_helpers_cannot_shadow_a_macro_of_the_users():
    declared = r"^(?:Private Function|Private Sub|Private Const|Private|Global|Function|Sub) (\w+)"
    names = set(re.findall(declared, macros.basic_source(), re.MULTILINE))
    assert {name for name in names if not name.upper().startswith("XLEMH")} == set(FORMULAS)


def test_the_relay_starts_a_fault_as_the_formulas_do():
    assert relay.FAILURE.startswith(FAULT)
