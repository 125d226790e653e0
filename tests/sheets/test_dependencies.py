"""Excel orders its work by the ranges that formulas name, so these truths need no Excel."""

import functools
from graphlib import TopologicalSorter

import pytest
from openpyxl.formula import Tokenizer
from openpyxl.utils import range_boundaries

from tests.sheets.books import CALL, PAPER, TEMPLATE, shipped

pytestmark = pytest.mark.parametrize("path", [TEMPLATE, PAPER], ids=lambda path: path.stem)


def box(sheet, cells):
    left, top, right, bottom = range_boundaries(cells)
    return sheet.strip("'"), left or 1, top, right or 16_384, bottom


def overlap(one, other):
    across = one[1] <= other[3] and other[1] <= one[3]
    return one[0] == other[0] and across and one[2] <= other[4] and other[2] <= one[4]


@functools.cache
def precedents(path):
    """For each formula, the formulas that fill a range which it names."""
    saved = shipped(path)
    names = {name: each.value for name, each in saved.book.defined_names.items()}
    names |= {t.name: f"{s.title}!{t.ref}" for s in saved.book for t in s.tables.values()}
    fills = {
        (sheet, at): box(sheet, getattr(saved.book[sheet][at].value, "ref", at))
        for sheet, at in saved.formulas
    }

    @functools.cache
    def filling(reference):
        if "!" not in reference:
            return filling(names[reference.split("[")[0]])
        named = box(*reference.split("!"))
        return {cell for cell, filled in fills.items() if overlap(filled, named)}

    return {
        cell: set().union(
            *(filling(t.value) for t in Tokenizer(text).items if t.subtype == "RANGE")
        )
        for cell, text in saved.formulas.items()
    }


def test_no_formula_depends_on_itself(path):
    assert len(list(TopologicalSorter(precedents(path)).static_order())) == len(precedents(path))


def volatile(path):
    found = set()
    for cell in TopologicalSorter(precedents(path)).static_order():
        if "NOW()" in shipped(path).formulas[cell] or precedents(path)[cell] & found:
            found.add(cell)
    return found


def test_the_clock_never_sets_off_a_solve(path):
    assert ("Start", "B3") in volatile(path)
    assert not [cell for cell in volatile(path) if CALL.search(shipped(path).formulas[cell])]


def test_no_cell_can_keep_its_saved_text_after_an_edit_in_libreoffice(path):
    """Calc opens array formulas as due, and they then pass no change on. It trusts the others."""
    saved = shipped(path)
    arrays = {(on, at) for on, at in saved.formulas if hasattr(saved.book[on][at].value, "ref")}
    trusted = saved.formulas.keys() - arrays - volatile(path)
    assert not [cell for cell in sorted(trusted) if precedents(path)[cell] & arrays]
