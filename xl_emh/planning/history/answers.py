"""The three answers that a fit writes, and what the history could not tell of them."""

import math
from collections.abc import Iterator

import numpy as np

from xl_emh.fitting.evidence import Verdict
from xl_emh.fitting.history import ANSWERS, Brief, Learned
from xl_emh.fitting.judgement import Calibration
from xl_emh.fitting.substitution import stay_range
from xl_emh.fitting.uncertainty import Interval
from xl_emh.model.line import Array
from xl_emh.planning.history.range import Range
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.schema.tables import label

_QUOTED = {name: f'"{label(name)}"' for name in ANSWERS}
_FOOTFALL_ODDS = 9
# A fitted stay_in_nest keeps this far above its least value, which moves when she edits units.
_ROOM_TO_EDIT = 0.005


def to_write(brief: Brief, learned: Learned, units: Array) -> dict[str, float | None]:
    """The answers to write: None where a default stands, and always ones that can be met."""
    stay, walk, lost = (
        float(np.clip(round(learned.answers[name].value, 3), least, 0.999))
        for name, least in zip(ANSWERS, (0, 0.001, 0.001), strict=True)
    )
    answers = {name: getattr(brief, name) for name in ANSWERS}
    price = learned.evidence.price
    if price.measured or (learned.overruled and price.verdict is Verdict.IMPRECISE):
        answers["units_lost_at_10pct"] = lost
    shares = brief.shares(units)
    nesting = learned.evidence.nesting.measured and shares.shows_nesting
    walks = len(shares.of_line) > 1
    if not (nesting or learned.counted):
        if brief.walk_away is None and walks:
            least, most = stay_range(shares, walk)
            if brief.stay_in_nest is None or least < brief.stay_in_nest < most:
                answers["walk_away"] = walk
        return answers
    stays = shares.shows_nesting and (nesting or brief.stay_in_nest is not None)
    least, most = stay_range(shares, walk) if walks else (0.0, shares.with_neighbours)
    room = min(_ROOM_TO_EDIT, (most - least) / 4)
    low, high = math.ceil((least + room) * 1000) / 1000, math.floor((most - 1e-4) * 1000) / 1000
    answers["stay_in_nest"] = min(max(stay, low), high) if stays and low <= high else None
    answers["walk_away"] = walk if walks else None
    return answers


def _instead(brief: Brief, name: str) -> str:
    if (given := getattr(brief, name)) is not None:
        return f"{_QUOTED[name]} stays at {given:.0%}, as in Settings."
    if name == "walk_away":
        return f"A cautious {_QUOTED[name]} is assumed. Lower it only if you know better."
    return f"{_QUOTED[name]} keeps its default."


def _span(found: Interval | None) -> str:
    assert found is not None
    return f"{found.value:.2f} (95% interval {found.low:.2f} to {found.high:.2f})"


def about_nesting(planned: Range, brief: Brief, learned: Learned) -> Iterator[str]:
    finding, panel = learned.evidence.nesting, planned.panel
    opening = "The history cannot tell how much business stays in a group"
    if finding.verdict is Verdict.ZEROS_MISSING:
        yield (
            "The history has no row with 0 units, though products this slow must often sell none. "
            "A missing row reads as not on sale, so units are overstated, and nothing was learned "
            f'about groups or prices. Add those rows, or set "{label("missing_rows")}" to zero.'
        )
    elif panel.nests == 1:
        yield (
            f"{opening}: all its products are in one group. They are taken as equally close "
            "substitutes. Give each product a group, such as its subclass."
        )
    elif panel.nests == panel.products:
        yield f"{opening}: it has one product to a group. Put close substitutes in one group."
    elif finding.verdict is Verdict.CONTRADICTS and not learned.evidence.fit.nest_seasons.differ:
        yield (
            f"{opening}: when a product came or went, the rest of its group did not move as "
            "substitutes would. The groups may be drawn wrongly, or launches may coincide with a "
            f"group's own season. {_instead(brief, 'stay_in_nest')}"
        )


def about_customers(brief: Brief, learned: Learned) -> Iterator[str]:
    if (odds := learned.outside_odds) is None:
        return
    if not learned.counted:
        yield (
            "The customer counts are hardly above the units sold, or below them, so they cannot "
            "tell how much business walks away. Count those who bought nothing too. "
            + _instead(brief, "walk_away")
        )
    elif odds > _FOOTFALL_ODDS:
        yield (
            f"Only {1 / (1 + odds):.1%} of the customers counted buy from this range, and "
            f"{_QUOTED['walk_away']} takes all the others as having considered it. If the counts "
            "are the whole store's footfall, it is too high: overrule it, or leave that column out."
        )


def about_price(learned: Learned) -> Iterator[str]:
    finding = learned.evidence.price
    if finding.verdict is Verdict.IMPRECISE and learned.overruled:
        yield (
            f"The price response that was assumed, {learned.overruled:.2f}, lies outside what the "
            f"history allows: {_span(finding.estimate)}. {_QUOTED['units_lost_at_10pct']} is set "
            "to the nearest value that it allows, which is too rough to price by. Keep your prices."
        )
    elif finding.verdict is Verdict.CONTRADICTS:
        yield (
            "Sales were higher at higher prices, as happens when slow sellers are marked down. "
            "That rules out any price response, so the units allow for none, and your prices are "
            "kept. Do not price from this fit."
        )


def about_her_answers(brief: Brief, fitted: Inputs) -> Iterator[str]:
    for name in ANSWERS:
        hers, used = getattr(brief, name), fitted.settings.get(name)
        if hers is not None and used is None:
            yield f"{_QUOTED[name]} of {hers:.0%} was cleared: on this range the rest settles it."
        elif hers is not None and abs(used - hers) >= 0.005:
            yield f"{_QUOTED[name]} is {hers:.0%} in Settings, but the history gives {used:.0%}."


def summary(learned: Learned, calibration: Calibration) -> Iterator[str]:
    """Few histories can tell these, so it is no warning that one cannot."""
    walk = f"{calibration.walk_away:.0%} of a missing product's business"
    if learned.counted:
        yield f"By your customer counts, you lose {walk}."
    else:
        yield f"With no customer counts, losing {walk} is an assumption."
    if (price := learned.evidence.price).measured:
        lost = calibration.units_lost_at_10pct
        yield f"By its price changes, 10% on all prices would lose {lost:.0%} of units."
    elif price.verdict is Verdict.NO_VARIATION:
        yield "Its prices hardly move against each other, so it cannot judge your price level."
    else:
        yield "It has too little evidence to judge your price level."
