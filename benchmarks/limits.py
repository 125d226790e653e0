"""The search under her limits: beside an integer program, as the line grows, and with a season."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import block_array, diags_array, eye_array

from benchmarks.lines import tenfold, womenswear
from benchmarks.solving import gap_text, verdict
from benchmarks.timing import duration, print_table
from tests.search.referee import Book
from xl_emh.model.line import Array, Flags
from xl_emh.search.orders.highs import silence
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.plan import Draft
from xl_emh.search.orders.program import ones
from xl_emh.search.plans import effects
from xl_emh.search.problem import Problem, Solution
from xl_emh.search.rows import CARRIED, ORDER, PRICE, QUANTITIES, RETAIL
from xl_emh.search.solve import solve, with_implied_rules
from xl_emh.search.space import Space, space_of

KNOWN_PLAN = 2_657_238
CUTS = (0.0, 0.12, 0.3)
MOST_ROUNDS, ROUND_SECONDS = 5, 30
ROUND_GAP = 1e-3  # the baseline is not asked for more than the plan that it is compared with
TANGENTS = np.geomspace(0.3, 2.5, 16)  # of demand


def searched(problem: Problem) -> tuple[float, Solution]:
    """The least processor time of two runs."""
    times = []
    for _ in range(2):
        start = time.process_time()
        solution = solve(replace(problem, time_limit=300))
        times.append(time.process_time() - start)
    if broken := Book(problem).broken(solution) if not solution.decision.repeat.any() else []:
        raise AssertionError(broken)
    return min(times), solution


def baseline(problem: Problem) -> tuple[float, float, int]:
    """Seconds, best profit and rounds of the plain method, at set prices and with no bound.

    It holds each product's demand, charges it what it takes from the others, solves the integer
    program with tangents for expected sales, and repeats until the range settles.
    """
    start, space = time.process_time(), space_of(with_implied_rules(problem))
    assert space is not None
    carry, seen, best = np.ones(len(space), bool), set(), -np.inf
    while carry.tobytes() not in seen and len(seen) < MOST_ROUNDS:
        seen.add(carry.tobytes())
        carry, order = _round(space, carry)
        buys = Offer.of(space, carry, np.zeros(0)).placing(order, 0 * order)
        best = max(best, float(buys.profit.sum()))
    return time.process_time() - start, best, len(seen)


def _round(space: Space, carry: Flags) -> tuple[Flags, Array]:
    """The variables are carried, bought, packs and profit by product, and a switch for each row."""
    size, terms, limits = len(space), space.stocking, space.limits
    draft = Draft(carry, np.zeros(0), 0.0, 0 * space.penalty)
    price = space.pricing.prices(draft.levers)
    offer = Offer.at(space, np.arange(size), effects.flip_shares(space, draft)[0], price)
    own, gain = offer.favourites(draft.multipliers)[1], effects.flip_gains(space, draft)
    taken = own - np.where(carry, -gain, gain)

    def diagonal(values: Array | float) -> diags_array:
        return diags_array(values + np.zeros(size))

    first, top, each = offer.first, np.minimum(offer.top, terms.high), np.arange(size)
    blocks = [
        [None, diagonal(first), diagonal(-terms.step), None, None],
        [None, diagonal(-top), diagonal(terms.step), None, None],
        [-eye_array(size), eye_array(size), None, None, None],
        [diagonal(np.sign(terms.low)), -eye_array(size), None, None, None],
    ]
    for depth in TANGENTS:
        at = np.maximum(depth * offer.mean - terms.on_hand, 0).round()
        here, above = (offer.buying(each, at + more).profit for more in (0, 1))
        slope = above - here
        blocks += [
            [
                diagonal(slope * at - here),
                None,
                diagonal(-slope * terms.step),
                eye_array(size),
                None,
            ]
        ]
    use = [limits.use[:, q * size : (q + 1) * size] for q in range(QUANTITIES)]
    by_pack = (use[ORDER] + use[RETAIL] @ diagonal(price)) @ diagonal(terms.step)
    row, member = limits.members.multiply(limits.if_bought[:, None]).nonzero()
    link, switches = np.arange(len(row)), diags_array(-limits.allowed * limits.if_bought)
    blocks += [
        [
            None,
            ones(link, member, len(link), size),
            None,
            None,
            -ones(link, row, len(link), len(limits)),
        ],
        [use[CARRIED] + use[PRICE] @ diagonal(price), None, by_pack, None, switches],
    ]
    matrix = block_array(blocks, format="csr")
    tops = np.r_[np.zeros(matrix.shape[0] - len(limits)), limits.allowed * ~limits.if_bought]
    none, switch = np.zeros(size), np.zeros(len(limits))
    with silence():
        x = milp(
            np.r_[taken, none, none, none - 1, switch],
            constraints=LinearConstraint(matrix, ub=tops),
            integrality=np.r_[none + 1, none + 1, none + 1, none, switch + 1],
            bounds=(
                np.r_[space.must, none, none, none - np.inf, switch],
                np.r_[none + 1, none + 1, none + np.inf, none + np.inf, switch + 1],
            ),
            options={"time_limit": ROUND_SECONDS, "mip_rel_gap": ROUND_GAP},
        ).x
    return x[:size] > 0.5, x[2 * size : 3 * size].round() * terms.step


def peer_rows(cuts: tuple[float, ...] = CUTS) -> Iterator[list[object]]:
    for cut in cuts:
        problem = womenswear(cut)
        (seconds, ours), (its_seconds, its_profit, rounds) = searched(problem), baseline(problem)
        good = ours.profit >= 0.999 * max(its_profit, KNOWN_PLAN * (cut == 0)) and ours.gap < 0.005
        yield [
            f"{cut:.0%}",
            f"{duration(seconds)}; {ours.profit:,.0f}, gap {gap_text(ours)}",
            verdict(good),
            f"{duration(its_seconds)} in {rounds} rounds; {its_profit:,.0f}",
            f"{its_seconds / seconds:.1f}",
            verdict(its_seconds >= 5 * seconds),
        ]


def variant_rows() -> Iterator[list[object]]:
    plain = searched(womenswear())[0]
    for name, problem, target in (
        ("with its markdowns", womenswear(markdowns=True), 3),
        ("with its 38 repeats", womenswear(repeats=True), 3),
        ("ten times the products and limits", tenfold(womenswear()), 15),
    ):
        seconds, solution = searched(problem)
        met = verdict(seconds <= target * plain)
        yield [
            name,
            duration(seconds),
            gap_text(solution),
            f"{seconds / plain:.1f}",
            f"{target}: {met}",
        ]


def main() -> None:
    header = ["budgets cut by", "xl-emh", "target: 99.9%, gap under 0.5%", "milp, with no bound"]
    print_table("The department", [*header, "times faster", "target: 5"], peer_rows())
    header = ["the department", "time", "proven gap", "times as long", "target"]
    print_table("A longer season and a larger line", header, variant_rows())
