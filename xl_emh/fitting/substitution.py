"""From `stay_in_nest` and `walk_away` to the nested logit that gives those answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy.optimize import brentq

from xl_emh.errors import InputError
from xl_emh.fitting.shares import Shares

DEFAULT_STAY_IN_NEST = 0.35
DEFAULT_WALK_AWAY = 0.40
# Where examples and a fit start. On real sales a plan made so loses nothing if nobody switches.
CAUTIOUS_WALK_AWAY = 0.8


@dataclass(frozen=True)
class Limits:
    least_gamma: float
    most_outside: float


# Her own answers may go to the very edge of the model. A default stops short of it: at the edge
# a nest's products are perfect substitutes, or nobody ever changes nest, and she said neither.
OWN = Limits(least_gamma=1e-6, most_outside=1 - 1e-7)
ASSUMED = Limits(least_gamma=0.25, most_outside=0.95)
LEAST_OUTSIDE = 1e-7
LEAST_FITTED_GAMMA = 0.05
SLACK = 1e-5
ROUNDING = 0.0051  # where one value alone works, she may type it as a whole percentage


@dataclass(frozen=True)
class Substitution:
    gamma: float
    outside: float
    stay_in_nest: float
    walk_away: float


def substitution(
    shares: Shares, stay: float | None, walk: float | None, usual_walk: float = DEFAULT_WALK_AWAY
) -> Substitution:
    """Meets the answers that are given. A blank one takes the nearest value to its default."""
    if len(shares.of_line) == 1:
        gamma, outside = 1.0, DEFAULT_WALK_AWAY
    elif walk is None and stay is not None:
        gamma, outside = _from_stay(shares, stay, usual_walk)
    else:
        gamma, outside = _from_walk(shares, stay, usual_walk if walk is None else walk)
    return _answered(shares, gamma, outside, stay, walk)


def completed(
    shares: Shares,
    gamma: float | None,
    outside: float | None,
    stay: float | None,
    walk: float | None,
) -> Substitution:
    """Keeps a measured `gamma` or `outside`, and takes the other from its answer.

    A blank `walk` is taken cautiously here, since a fit writes it out.
    """
    if not shares.shows_nesting:
        gamma = None if outside is None else 1.0
    if outside is None:
        if gamma is None:
            return substitution(shares, stay, walk, CAUTIOUS_WALK_AWAY)
        limits, target = (ASSUMED, CAUTIOUS_WALK_AWAY) if walk is None else (OWN, walk)
        outside = min(_outside(shares, gamma, target), limits.most_outside)
    elif gamma is None:
        counted, target = outside, DEFAULT_STAY_IN_NEST if stay is None else stay
        least = ASSUMED.least_gamma if stay is None else LEAST_FITTED_GAMMA
        gamma = _nearest(lambda g: target - _stay(shares, g, counted), least, 1.0)
    return _answered(shares, gamma, outside, stay, walk)


def stay_range(shares: Shares, walk: float) -> tuple[float, float]:
    """The least and the most `stay_in_nest` that can go with this `walk_away`."""
    least = _stay(shares, 1.0, _outside(shares, 1.0, walk))
    if not shares.shows_nesting:
        return least, least
    return least, max(least, min(1 - walk, shares.with_neighbours))


def _from_walk(shares: Shares, stay: float | None, walk: float) -> tuple[float, float]:
    if not 0 < walk <= 1:
        raise InputError(
            f'Settings: "Walks away" is {_percent(walk)}, but some business is always lost when a '
            "product is missing, and never more than all of it. Type a value from 1% to 100%, "
            "or leave it blank."
        )
    if stay is not None:
        _require_stay(stay, *stay_range(shares, walk), _reason(shares, walk))
    if not shares.shows_nesting:
        return 1.0, _outside(shares, 1.0, walk)
    limits, target = (ASSUMED, DEFAULT_STAY_IN_NEST) if stay is None else (OWN, stay)
    least = _nearest(
        lambda g: shares.walk_away(shares.nest_loss(g), limits.most_outside) - walk,
        limits.least_gamma,
        1.0,
    )
    gamma = _nearest(lambda g: target - _stay(shares, g, _outside(shares, g, walk)), least, 1.0)
    return gamma, _outside(shares, gamma, walk)


def _from_stay(shares: Shares, stay: float, usual_walk: float) -> tuple[float, float]:
    most = shares.with_neighbours
    _require_stay(stay, 0, most, _reason(shares, None))
    if most == 0:
        return _from_walk(shares, None, usual_walk)
    if not shares.shows_nesting or stay < stay_range(shares, usual_walk)[0]:
        # Even without nesting more would stay than she says, so more must walk away.
        outside = _nearest(lambda q: stay - _stay(shares, 1.0, q), LEAST_OUTSIDE, OWN.most_outside)
        return 1.0, outside
    gamma = _nearest(lambda g: stay - _stay(shares, g, ASSUMED.most_outside), OWN.least_gamma, 1.0)
    if shares.walk_away(shares.nest_loss(gamma), ASSUMED.most_outside) < usual_walk:
        return gamma, ASSUMED.most_outside
    return _from_walk(shares, stay, usual_walk)


def _outside(shares: Shares, gamma: float, walk: float) -> float:
    loss = shares.nest_loss(gamma)
    return _nearest(lambda q: shares.walk_away(loss, q) - walk, LEAST_OUTSIDE, OWN.most_outside)


def _stay(shares: Shares, gamma: float, outside: float) -> float:
    return shares.stay_in_nest(shares.nest_loss(gamma), outside)


def _nearest(rising: Callable[[float], float], low: float, high: float) -> float:
    """The root of a rising function, or the end of the range that comes closest to one."""
    if rising(high) <= 0:
        return high
    if rising(low) >= 0:
        return low
    return float(brentq(rising, low, high, xtol=1e-14, rtol=1e-13, maxiter=500))


def _answered(
    shares: Shares, gamma: float, outside: float, stay: float | None, walk: float | None
) -> Substitution:
    loss = shares.nest_loss(gamma)
    return Substitution(
        gamma,
        outside,
        _as_asked(shares.stay_in_nest(loss, outside), stay, DEFAULT_STAY_IN_NEST),
        _as_asked(shares.walk_away(loss, outside), walk, DEFAULT_WALK_AWAY),
    )


def _as_asked(reached: float, given: float | None, default: float) -> float:
    """Drops the root search's last digits, so that 0.35 is shown as 0.35."""
    asked = default if given is None else given
    return asked if abs(reached - asked) < 1e-9 else reached


def _reason(shares: Shares, walk: float | None) -> str:
    if shares.with_neighbours == 0:
        return "when every product is alone in its group"
    if walk is None:
        return "on this line, where a product that is alone in its group has nothing to stay with"
    if shares.one_nest:
        return f'with one group and "Walks away" at {_percent(walk)}, since the two add up to 100%'
    return f'on this line with "Walks away" at {_percent(walk)}'


def _require_stay(given: float, least: float, most: float, reason: str) -> None:
    if least - SLACK <= given <= most + SLACK:
        return
    # Rounded inwards, so that both ends work as printed.
    low, high = math.ceil((least - SLACK) * 1000) / 1000, math.floor((most + SLACK) * 1000) / 1000
    if low < high:
        remedy = f"Type a value from {_percent(low)} to {_percent(high)}"
    elif abs(given - least) <= ROUNDING:
        return
    else:
        remedy = f"Type {_percent(round(least, 3))}"
    raise InputError(
        f'Settings: "Stays in the group" is {_percent(given)}, which cannot be met {reason}. '
        f"{remedy}, or leave it blank."
    )


def _percent(share: float) -> str:
    return f"{100 * share + 0:.4g}%"
