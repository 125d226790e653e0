"""SciPy's HiGHS behind one door: silent, and stopped by work, so that its answers repeat."""

import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from xl_emh.model.line import Array, Flags

# On programs as small as ours, HiGHS's heuristics and strong branching take most of its time.
_HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost")
_OPTIONS: dict[str, Any] = {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
_OPTIONS |= {"presolve": False, "mip_rel_gap": 0, "mip_pscost_minreliable": 0}
_OPTIONS |= {"mip_feasibility_tolerance": 1e-9, "mip_pool_soft_limit": 1}
# HiGHS spends most of a small program on cuts that a millionth of a row's size does not need.
_GUIDE_TOLERANCE = 1e-3
# SciPy gives a program that HiGHS refuses the same status, so only its words tell them apart.
_INFEASIBLE = "The problem is infeasible"
_ONE_AT_A_TIME = threading.Lock()


class Answer(NamedTuple):
    """The best x that was found, if any; a bound on any x's value; a linear program's duals."""

    x: Array | None
    bound: float
    duals: Array


def best_mix(
    value: Array, matrix: csr_array, tops: Array, inequalities: int, bounds: Array
) -> Answer:
    """Maximises `value @ x`. `matrix @ x` is at most `tops` in the first rows, and then equal."""
    rows = matrix[:inequalities], tops[:inequalities], matrix[inequalities:], tops[inequalities:]
    for presolve in (False, True):  # the second rescues some badly scaled programs
        found = linprog(-value, *rows, bounds.T, "highs-ds", options={"presolve": presolve})
        if found.success:
            return Answer(
                found.x, -found.fun, -np.r_[found.ineqlin.marginals, found.eqlin.marginals]
            )
    return Answer(None, np.inf, 0 * tops)


def best_whole(
    value: Array,
    matrix: csr_array,
    tops: Array,
    inequalities: int,
    bounds: Array,
    whole: Flags,
    nodes: int,
    gap: float | None,
    to_beat: float | None = None,
) -> Answer:
    """Likewise with `whole` numbers, to within `gap`. With no gap, HiGHS tries all it knows.

    With a value `to_beat` the answer is only a guide: x may be a little off, and bounds nothing.
    """
    places = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)  # for SciPy 1.14
    matrix = csr_array((matrix.data, *places), matrix.shape)
    bottoms = np.where(np.arange(len(tops)) < inequalities, -np.inf, tops)
    rows = LinearConstraint(matrix, bottoms, tops)
    options = {"node_limit": nodes} | ({} if gap is None else _OPTIONS | {"mip_abs_gap": gap})
    if to_beat is not None:
        options |= {"objective_bound": -to_beat, "mip_feasibility_tolerance": _GUIDE_TOLERANCE}
    with silence():
        found = milp(
            -value, constraints=rows, integrality=whole, bounds=tuple(bounds), options=options
        )
    if found.x is None:
        proven = found.message.startswith(_INFEASIBLE)
        return Answer(None, -np.inf if proven else np.inf, 0 * tops)
    return Answer(found.x, -(found.mip_dual_bound if whole.any() else found.fun), 0 * tops)


@contextmanager
def silence() -> Iterator[None]:
    """HiGHS 1.12 prints past Python whatever it is told, and SciPy warns of the options above."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"), ExitStack() as undo:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # there may be no console
            _flush_c()
            undo.callback(os.close, console := os.dup(1))
            undo.callback(os.dup2, console, 1)
            undo.callback(_flush_c)  # or C would print it later, from its buffer
            os.dup2(nowhere.fileno(), 1)
        yield


def _flush_c() -> None:
    with suppress(ImportError, OSError, AttributeError):  # WebAssembly has no C library to load
        import ctypes

        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
