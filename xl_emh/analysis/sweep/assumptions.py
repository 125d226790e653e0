"""Plausible other values of the inputs that are guesses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from xl_emh.analysis.sweep.changes import changed_case
from xl_emh.analysis.sweep.vary import Vary
from xl_emh.errors import InputError
from xl_emh.planning.build import Case, build
from xl_emh.planning.figures import ANSWERS
from xl_emh.planning.reliance import prices_can_move
from xl_emh.tables.schema.columns import BY_PRODUCT
from xl_emh.tables.schema.settings import SETTINGS

# How far down and up each guess may be wrong: in points for the first two, else as a share.
_ANSWER_POINTS = 0.15
_SHARES = {
    "units_lost_at_10pct": (-1 / 3, 0.5),
    "customers": (-0.2, 0.2),
    "v0": (-0.5, 1.0),
    "mu1": (-0.2, 0.2),
    "mu2": (-0.2, 0.2),
    "units": (-0.2, 0.2),
    "alpha": (-0.05, 0.05),
    "cost": (-0.1, 0.1),
    "forecast_error": (-0.25, 0.25),
    "salvage": (-0.2, 0.2),
}
_CHOICE = {"planner": ANSWERS, "paper": ("customers", "v0", "mu1", "mu2")}
_OTHERS = {"planner": ("units",), "paper": ("alpha",)}
# A step that no model can meet is shortened to the next of these.
_REACH = (1.0, 0.5, 0.25, 0.125)


@dataclass(frozen=True, eq=False)
class Guess:
    """The case with one or two assumptions moved, and their new values in words."""

    value: str
    case: Case


def label(name: str) -> str:
    return (BY_PRODUCT | SETTINGS)[name].label


def uncertain_inputs(case: Case) -> list[str]:
    """The inputs of the tornado."""
    inputs = case.inputs
    in_use = [name for name in ("forecast_error", "salvage") if (inputs.by_product(name) > 0).any()]
    return [*_CHOICE[inputs.form], *_OTHERS[inputs.form], "cost", *in_use]


def guess(case: Case, name: str, side: int) -> Guess | None:
    """`side` is -1 or 1. None if the input cannot move that way."""
    if name in ("stay_in_nest", "walk_away"):
        return _first_possible(partial(_other_answers, case, {name: side}))
    vary, share = Vary(name, "scale"), _SHARES[name][side > 0]

    def moved(reach: float) -> Guess:
        other = changed_case(case, [(vary, reach * share)])
        if name in ANSWERS:
            return Guess(f"{getattr(other.calibration, name):.0%}", other)
        return Guess(f"{100 * reach * share:+.3g}%", other)

    return _first_possible(moved)


def other_customers(case: Case) -> Iterator[Guess]:
    """Each guess about how customers choose, wrong alone; then the first two wrong together."""
    for name in _CHOICE[case.inputs.form]:
        if name != "units_lost_at_10pct" or prices_can_move(case.problem.rules):
            for found in filter(None, (guess(case, name, side) for side in (-1, 1))):
                yield replace(found, value=f"{label(name)} {found.value}")
    for side in (-1, 1) if case.calibration else ():
        sides = {"walk_away": side, "stay_in_nest": -side}
        if both := _first_possible(partial(_other_answers, case, sides)):
            yield both


def _first_possible(moved: Callable[[float], Guess]) -> Guess | None:
    for reach in _REACH:
        try:
            return moved(reach)
        except InputError:
            continue
    return None


def _other_answers(case: Case, sides: dict[str, int], reach: float) -> Guess:
    answers = {
        name: getattr(case.calibration, name) + side * reach * _ANSWER_POINTS
        for name, side in sides.items()
    }
    if not all(SETTINGS[name].admits(value) for name, value in answers.items()):
        raise InputError("An answer is out of range.")
    settings = {**case.inputs.settings, **answers}
    try:
        other = build(replace(case.inputs, settings=settings), ladder=case.season.sale)
    except InputError:
        if "stay_in_nest" in answers:
            raise
        # With few nests one answer all but fixes the other, which then has to follow.
        settings.pop("stay_in_nest", None)
        other = build(replace(case.inputs, settings=settings), ladder=case.season.sale)
    if len(answers) == 1:
        return Guess(f"{next(iter(answers.values())):.0%}", other)
    return Guess(" with ".join(f"{label(name)} {answers[name]:.0%}" for name in answers), other)
