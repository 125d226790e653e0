import re
from dataclasses import replace

import numpy as np
import pytest

from tests.lines import plain_line
from tests.search.brute_force import ranges
from tests.search.referee import Book
from tests.search.small_lines import small_problem
from xl_emh.errors import InputError
from xl_emh.rules.catalogue import check, implied
from xl_emh.rules.placed import around_placed_orders
from xl_emh.rules.ruleset import HEADINGS, Rules
from xl_emh.search.problem import Problem
from xl_emh.tables.schema.tables import label

_ = np.nan


def conflicts(problem):
    try:
        rules = implied(problem.line, problem.rules)
        placed = rules.placed and problem.line.demand != "approx"
        check(problem.line, around_placed_orders(problem.line, rules) if placed else rules)
    except InputError as error:
        return list(error.faults)
    return []


def has_a_plan(problem):
    return len(ranges(Book(problem))) > 0


def with_rules(problem, **rules):
    return replace(problem, rules=replace(problem.rules, **rules))


def three(demand="discrete", on_hand=0, **rules):
    """A and B in Tops, and C in Coats, which cost 10, 20 and 40."""
    names = {"products": ("A", "B", "C"), "nests": ("Tops", "Coats")}
    line = plain_line([0, 0, 1], 45, [10, 20, 40], demand=demand, on_hand=on_hand, **names)
    rules = {
        name: np.array(rule) if isinstance(rule, list) else rule for name, rule in rules.items()
    }
    return Problem(line, Rules.of(line, **rules))


@pytest.fixture(scope="module")
def checked():
    problems = [small_problem(seed, buy_rules=True) for seed in range(900)]
    return [(problem, conflicts(problem)) for problem in problems]


def test_rules_are_refused_exactly_when_no_plan_keeps_them(checked):
    possible = [has_a_plan(problem) for problem, faults in checked]
    assert 100 < possible.count(False) < 400
    assert [not faults for problem, faults in checked] == possible


@pytest.mark.parametrize(
    ("rule", "tighter"),
    [("budget", -0.01), ("min_options", 1), ("max_options", -1), ("max_price_change", -0.001)],
)
def test_the_change_that_is_named_is_enough_and_no_smaller_one_is(checked, rule, tighter):
    tried = 0
    for seed, (problem, faults) in enumerate(checked):
        pattern = rf"(?:\. |, or )(?:[Rr]aise|[Ll]ower) {HEADINGS[rule]} to ([\d,.]*\d)(%?)[.,]"
        if len(faults) == 1 and (found := re.search(pattern, faults[0])):
            value = float(found[1].replace(",", "")) / (100 if found[2] else 1)
            value = int(value) if rule.endswith("options") else value
            after = conflicts(with_rules(problem, **{rule: value}))
            # Freeing one price can show that a price below cost is the next obstacle.
            assert not after or problem.line.demand == "approx", (seed, faults, after)
            assert not has_a_plan(with_rules(problem, **{rule: value + tighter})), (seed, faults)
            tried += 1
    assert tried >= 3


CASES = {
    "must-carry minimums over the budget": (
        three(must=[True, False, True], min_order=[1240, _, 1000], budget=50_000),
        "The smallest orders that cover the products that must be carried (A and C) cost 52,400; "
        "the budget is 50,000. Raise Budget to 52,400.",
    ),
    "an option count over the budget": (
        three(min_order=[10, 10, 10], min_options=3, budget=350),
        "The smallest orders that cover Fewest options of 3 cost 700; the budget is 350. "
        "Raise Budget to 700, or lower Fewest options to 2.",
    ),
    "stock on hand fills a nest": (
        three(on_hand=[5, 5, 0], nest_max_options=[1, _]),
        "Group Tops: Most options is 1, but 2 products must be carried (A and B; stock on hand or "
        "a Set order puts a product on offer). Raise its Most options to 2.",
    ),
    "nest minimums over the line's maximum": (
        three(nest_min_options=[2, 1], max_options=2),
        "Most options is 2, but the Fewest options of groups Tops and Coats come to 3. "
        "Raise Most options to 3.",
    ),
    "no ending within the limits": (
        three(min_price=[19.1, _, _], max_price=[19.8, _, _], price_endings=(0.99,)),
        "A: Lowest price is 19.10 and Highest price is 19.80, and no such price fits Price "
        "endings. Raise Highest price to 19.99, or lower Lowest price to 18.99.",
    ),
    "an ending further off than the setting can reach": (
        three(price=[0.2, 50, 90], max_price_change=0.1, price_endings=(0.99,)),
        "A: Largest price change keeps the price at least 0.18 and at most 0.22, and no such price "
        "fits Price endings. Set Largest price change to none.",
    ),
    "colours too far apart": (
        three(style=[0, 0, -1], price=[30.0, 50, 90], max_price_change=0.1),
        "A and B share one price as a style: Largest price change keeps the price of B at least "
        "45 and that of A at most 33, so no price fits. Raise Largest price change to 25%, "
        "or split the style.",
    ),
    "a locked price over its limit": (
        three(set_price=[35, _, _], max_price=[30, _, _]),
        "A: Set price is 35, but Highest price is 30. Change Set price to 30, "
        "or raise Highest price to 35.",
    ),
    "a locked order between packs": (
        three(set_order=[100, _, _], pack_size=[24, _, _]),
        "A: Set order is 100, but Pack size is 24. Change Set order to 96 or 120.",
    ),
    "a locked order in part units": (
        three(set_order=[7.5, _, _]),
        "A: Set order is 7.50, but orders are whole units. Change Set order to 7 or 8.",
    ),
    "nothing to sell": (
        three(must=[True, False, False], set_order=[0, _, _]),
        "A must be carried, but Set order is 0 and it has nothing on hand. "
        "Clear Carry, or change Set order to 1.",
    ),
    "order rules under approx": (
        three("approx", on_hand=[0, 3, 0], pack_size=[6, _, _], budget=900),
        "demand approx knows the profit of the best order only, and cannot honour pack_size, "
        "budget and on_hand. Set demand to discrete or normal.",
    ),
}


@pytest.mark.parametrize(("problem", "message"), CASES.values(), ids=CASES)
def test_a_message_names_the_rules_and_the_remedy(problem, message):
    assert conflicts(problem) == [message]


def test_every_conflict_is_told_at_once():
    problem = three(
        set_price=[35, _, _],
        max_price=[30, _, _],
        set_order=[_, 100, _],
        pack_size=[_, 24, _],
        nest_min_options=[_, 2],
        budget=10,
    )
    assert [faults.split()[0] for faults in conflicts(problem)] == ["A:", "B:", "Group", "The"]


def test_limits_and_a_budget_that_are_just_met_are_no_conflict():
    exact = three(price=[0.7, 50, 90], max_price_change=0.1, min_price=[0.77, 55, 99])
    assert conflicts(exact) == []
    line = replace(exact.line, cost=np.array([0.1, 0.1, 0.1]))
    assert conflicts(Problem(line, Rules.of(line, min_options=3, budget=0.3))) == []


def test_the_rules_of_a_product_marked_never_do_not_count():
    never = [True, False, False]
    assert conflicts(three(never=never, min_price=[9, _, _], max_price=[8, _, _])) == []
    assert conflicts(three("approx", never=never, pack_size=[6, _, _])) == []


def test_one_conflict_on_thousands_of_rows_makes_a_short_message():
    line = plain_line(np.arange(10_000) // 50, 15, 10)
    limits = {"min_price": np.full(10_000, 20.0), "max_price": np.full(10_000, 19.0)}
    faults = conflicts(Problem(line, Rules.of(line, **limits)))
    assert len(faults) == 10
    assert faults[-1].endswith("The same conflict occurs 9,990 more times.")


def test_a_rule_is_called_what_the_sheet_calls_it():
    assert {name: label(name) for name in HEADINGS} == HEADINGS
