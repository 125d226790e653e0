"""Repeats, markdowns and cancellations: against simulation, brute force and a sensible planner."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests import trading
from tests.trading import chain, ours, points, traded
from xl_emh.trade.advice import advise

LINE = pd.DataFrame({"product": ["Hit", "Steady", "Flop"], "nest": list("ABC")}).assign(
    price=50, cost=20, salvage=4, units=1600, set_order=1600
)
RATES = {"Hit": 220, "Steady": 100, "Flop": 35}
SALE = {"markdowns": "30% 50%", "sale_weeks": 4}


def planned(columns=None, **settings):
    return xl_emh.solve(LINE.assign(**columns or {}), season_length=16, **settings)


def sales(weeks=5, **rates):
    rows = [(w + 1, name, 50, rate) for w in range(weeks) for name, rate in (RATES | rates).items()]
    return pd.DataFrame(rows, columns=["week", "product", "price", "units"])


def advice(plan, table):
    return xl_emh.trade(plan, table).set_index("product")


def simulated(position, at, intake, discount=0.0):
    """Takings and salvage, with the level and each week drawn apart."""
    rng = np.random.default_rng(0)
    forecast = position.forecast
    discount = discount + np.zeros(position.weeks_left)
    mean = position.baseline * (1 - discount) ** -forecast.elasticity[at]
    size = forecast.scatter.dispersion(mean)[at]
    level = rng.gamma(1 / forecast.variance[at], forecast.variance[at], 3000)
    stock, takings = position.ledger.stock[at], 0
    for week, off in enumerate(discount):
        level = level * rng.lognormal(-forecast.drift / 2, forecast.drift**0.5, len(level))
        sold = np.minimum(
            rng.gamma(level * mean[at, week] / size[week], size[week]), stock + intake[week]
        )
        stock = stock + intake[week] - sold
        takings += 50 * (1 - off) * sold
    return np.mean(takings + 4 * stock)


@pytest.mark.parametrize("least", [12, 2400])
def test_a_single_repeat_and_its_worth_are_those_of_a_simulation(least):
    found = advise(planned({"repeat_weeks": 3, "pack_size": 12, "min_order": least}), sales())
    position, units = found.standing.position, found.figures["repeat"][0]

    def gain(repeat):
        lands = np.arange(11) == 3
        return (
            simulated(position, 0, repeat * lands) - simulated(position, 0, 0 * lands) - 20 * repeat
        )

    assert units >= least
    assert units % 12 == 0
    assert found.figures["worth"][0] == pytest.approx(gain(units), rel=0.02)
    assert gain(units) > 0.995 * max(map(gain, range(max(least, 1500), 2600, 48)))


def test_a_repeat_waits_while_waiting_loses_nothing():
    plan = planned({"repeat_weeks": 2})
    early = advice(plan, sales(4, Steady=130))
    assert early.repeat.Steady == 0
    assert early.action.Steady.startswith("Wait: expect to repeat about")
    assert advice(plan, sales(10, Steady=130, Hit=100)).repeat.Steady > 400


def test_with_repeat_again_she_orders_less_now_and_may_order_more():
    once, again = (planned({"repeat_weeks": 3}, repeat_again=each) for each in (False, True))
    assert 0 < advice(again, sales()).repeat.Hit < advice(once, sales()).repeat.Hit / 2
    placed = sales(7).assign(on_order=lambda t: 30 * (t.week >= 6) * (t["product"] == "Hit"))
    assert advice(once, placed).repeat.Hit == 0 < advice(again, placed).repeat.Hit


def test_a_repeat_is_paid_from_the_month_in_which_it_lands():
    def repeat(month):
        limits = [["by", "name", "measure", "max"], ["landing_month", month, "spend", 4000]]
        plan = planned({"repeat_weeks": 3}, season_start="2026-08-24", limits=limits)
        return advice(plan, sales()).repeat.Hit

    assert repeat("Oct") == 200 < repeat("Nov")


@pytest.mark.parametrize("weeks", [4, 8, 12, 17])
@pytest.mark.parametrize("rate", [20, 45, 65])
def test_a_markdown_starts_a_path_that_is_as_good_as_any_that_only_deepens(weeks, rate):
    found = advise(planned(**SALE), sales(weeks, Flop=rate, Hit=80, Steady=80))
    position = found.standing.position
    paths = np.array(list(combinations_with_replacement([0, 0.3, 0.5], 20 - weeks)))
    wanted = position.baseline[2] * (1 - paths) ** -position.forecast.elasticity[2]
    levels = 1 + np.array([-1.2, 0, 1.2])[:, None, None] * position.forecast.variance[2] ** 0.5
    sold = np.diff(np.minimum((levels * wanted).cumsum(axis=2), 1600 - weeks * rate), prepend=0)
    takings = (sold * (50 * (1 - paths) - 4)).sum(axis=2).mean(axis=0)
    assert takings[paths[:, 0] == found.figures["markdown"][2]].max() > 0.997 * takings.max()


def test_a_markdown_says_what_it_costs_and_gains_and_a_sell_out_has_none():
    found = advise(planned(**SALE), sales(8, Hit=110, Steady=80))
    table = found.table().set_index("product")
    assert table.markdown.tolist() == [0, 0, 0.3]
    assert table.markdown_week.Flop == 9
    assert np.isnan(table.markdown_week.Hit)
    assert table.action.Flop == "Mark down to 30% off"
    assert f"takes {0.3 * 50 * 1320:,.0f} off" in table.reason.Flop
    assert f"earns {table.worth.Flop:,.0f} more than by waiting until week 17" in table.reason.Flop

    def best(first, steps):
        paths = (
            np.r_[first, rest] for rest in combinations_with_replacement(steps, 12 - len(first))
        )
        return max(simulated(found.standing.position, 2, np.zeros(12), path) for path in paths)

    # The advice may also suit its later steps to the season, which a fixed path cannot.
    assert 1 <= table.worth.Flop / (best([0.3], [0.3, 0.5]) - best([0] * 8, [0.5])) < 1.15


def test_a_markdown_is_never_taken_back_or_repeated():
    table = sales(8)
    table.loc[(table["product"] == "Flop") & (table.week > 5), ["price", "units"]] = 25, 420
    found = advice(planned({"repeat_weeks": 2}, **SALE), table.query("product != 'Hit'"))
    assert (found.markdown.Flop, found.repeat.Flop) == (0.5, 0)
    assert found.action.Flop == "Stay at 50% off"


def test_the_colours_of_a_style_move_together_unless_she_has_priced_them_apart():
    plan = planned({"style": ["a", "b", "b"]}, **SALE)
    table = sales(12, Hit=80, Steady=57, Flop=20)
    assert advice(planned(**SALE), table).markdown[1:].nunique() == 2
    together = advice(plan, table).markdown
    assert together.Steady == together.Flop > 0
    table.loc[(table["product"] == "Flop") & (table.week > 7), ["price", "units"]] = 35, 40
    apart = advice(plan, table).markdown
    assert apart.Steady < apart.Flop


def on_order(weeks, units=1200):
    """A repeat was placed for each product in week 2, and is due in week 10."""
    return sales(weeks, Hit=200).assign(on_order=lambda table: units * (table.week >= 2))


def test_what_no_longer_pays_is_cancelled_while_there_is_notice():
    plan = planned({"repeat_weeks": 8, "cancel_weeks": 3, "pack_size": 10, "min_order": 100})
    found = advise(plan, on_order(6))
    table = found.table().set_index("product")
    assert table.cancel.Hit == 0
    assert table.cancel.Flop == 1200
    assert table.worth.Flop == pytest.approx(1200 * (20 - 4))
    assert table.action.Flop == "Cancel 1,200 on order"
    assert table.cancel.Steady in (1200, *range(1000, 1101, 10))
    assert found.expected.intake[2, 6:].sum() == 0
    assert not advice(plan, on_order(7)).cancel.any()
    assert not advice(planned({"repeat_weeks": 8}), on_order(6)).cancel.any()


def test_part_of_a_late_first_order_can_be_cancelled():
    columns = {"on_hand": 1000, "Delivery week": 10, "cancel_weeks": 3}
    found = advice(planned(columns), sales(6, Hit=160))
    assert found.cancel.Flop == 1600
    assert 0 < found.cancel.Hit < found.cancel.Steady < 1100


@pytest.mark.parametrize("ordered", [1600, 2600])
@pytest.mark.parametrize("counted", [True, False])
def test_the_rest_of_an_order_is_due_in_its_delivery_week(ordered, counted):
    table = sales(6, Flop=20).query("product == 'Flop'").assign(on_order=1000)
    table["stock"] = 1600 - 20 * table.week if counted else None
    plan = planned({"set_order": ordered, "Delivery week": 12, "cancel_weeks": 4})
    assert advice(plan, table).cancel.Flop == 1000


def test_a_product_that_launches_early_is_read():
    found = advice(planned({"first_week": [9, 1, 1]}), sales(4, Hit=300))
    assert found.remaining.Hit == pytest.approx(12 * 300, rel=0.05)


@pytest.mark.parametrize(
    ("allowed", "rival", "least"),
    [({"repeats": True}, trading.top_up, 1), ({"sale": True}, trading.rule_of_cover, 2)],
)
def test_the_advice_beats_a_sensible_planner(allowed, rival, least):
    seasons = [chain(seed, 30, **allowed) for seed in range(200, 204)]
    gains = [points(traded(*each, ours)) - points(traded(*each, rival)) for each in seasons]
    assert np.mean(gains) > least


def test_a_season_through_the_door_is_the_same_and_keeps_her_rules():
    plan, world = chain(1, 18, repeats=True, sale=True, cancels=True, budget="my spend")
    seen = []

    def recorded(shop):
        seen.append(xl_emh.trade(plan, shop.table()))
        assert shop.spent + seen[-1].repeat_spend.sum() <= plan.summary["budget"] + 1e-6
        return trading.Moves(*(seen[-1][name].to_numpy() for name in trading.Moves._fields))

    assert traded(plan, world, recorded).profit == pytest.approx(traded(plan, world, ours).profit)
    markdowns = np.array([each.markdown for each in seen])
    assert (np.diff(markdowns, axis=0) >= 0).all()
    assert markdowns.any()
    every = pd.concat(seen)
    assert ((every.worth > 0) == every.action.str.match("Repeat|Mark down|Cancel")).all()
    assert (every.against_plan[every.action.str.startswith("On plan")].abs() < 0.155).all()
