from dataclasses import replace

import numpy as np
import pytest

from tests.histories import World
from xl_emh.fitting.estimate import plain_logit, refitted
from xl_emh.fitting.evidence import Verdict, weigh

BIG = World(stores=10, periods=104, per_nest=6)
WORLDS = {
    "poisson": BIG,
    "unit shares": replace(BIG, share_basis="units"),
    "overdispersed": replace(BIG, noise=0.5),
    "lumpy orders": replace(BIG, lump=12),
    "mostly zeros": replace(BIG, stores=60, units=0.7),
    "dead months": replace(BIG, dead_months=True, noise=0.2),
    "promotions": replace(BIG, promoted=0.2),
    "sell-outs": replace(BIG, stock=1.3, noise=0.3),
    "launches only": replace(BIG, absent=0, lifetime=40, noise=0.1, stores=40),
    "local taste": replace(BIG, taste=0.15, noise=0.2),
}


@pytest.mark.parametrize("name", WORLDS)
def test_a_simulated_history_gives_back_its_answers_and_units(name):
    history = WORLDS[name].history(3)
    learned = history.learned(periods=13)
    found = {name: answer.value for name, answer in learned.answers.items()}
    assert found == pytest.approx(history.answers(), abs=0.03)
    assert learned.reading.units == pytest.approx(history.season_units(13), rel=0.09)
    assert learned.reading.units.sum() == pytest.approx(history.season_units(13).sum(), rel=0.02)
    assert learned.evidence.fit.settled


@pytest.mark.parametrize(
    "world",
    [World(), World(stores=3, noise=0.4, nest_shocks=0.15, lump=3)],
    ids=["poisson", "overdispersed"],
)
def test_intervals_cover_about_95_times_in_100(world):
    covered = []
    for seed in range(100):
        history = world.history(seed)
        answers = history.learned().answers
        covered.append(
            [answers[n].low <= v <= answers[n].high for n, v in history.answers().items()]
        )
    assert (np.mean(covered, axis=0) >= 0.89).all()
    assert np.mean(covered) <= 0.99


def test_demand_is_recovered_also_where_a_sell_out_sends_nobody_to_another_product():
    history = replace(BIG, noise=0.4).history(0)
    sales = history.sales
    stock = np.array([np.quantile(sales.units[sales.product == j], 0.75) for j in range(18)])
    sales.sold_out[:] = sales.units >= np.ceil(stock[sales.product])
    sales.units[:] = np.minimum(sales.units, np.ceil(stock[sales.product]))
    learned = history.learned()
    assert learned.reading.units.sum() == pytest.approx(history.season_units(13).sum(), rel=0.03)


def test_ignoring_the_sold_out_flag_would_understate_demand():
    history = replace(BIG, stock=1.0, noise=0.4).history(0)
    truth = history.season_units(13).sum()
    assert history.sales.sold_out.mean() > 0.5
    assert history.learned().reading.units.sum() == pytest.approx(truth, rel=0.03)
    history.sales.sold_out[:] = False
    assert history.learned().reading.units.sum() < 0.9 * truth


@pytest.mark.parametrize(
    "world",
    [World(noise=0.5, per_nest=8), World(noise=0.3, drift=0.04, per_nest=8)],
    ids=["noise alone", "drift"],
)
def test_forecast_error_is_how_far_the_next_season_really_lands(world):
    world = replace(world, periods=52 + 26, absent=0, price_moves=0)
    squares = [world.history(seed).squared_errors(26) for seed in range(12)]
    week, stated, seen = np.mean(squares, axis=0) ** 0.5
    assert stated == pytest.approx(seen, rel=0.2)
    assert stated < week


@pytest.mark.parametrize(
    ("world", "nesting", "price"),
    [
        (World(price_moves=0.005), Verdict.MEASURED, Verdict.NO_VARIATION),
        (World(price_moves=0, promoted=0.2), Verdict.MEASURED, Verdict.NO_VARIATION),
        (World(price_moves=0, absent=0, stores=3), Verdict.NO_VARIATION, Verdict.NO_VARIATION),
        (World(nests=8, per_nest=1), Verdict.NO_VARIATION, Verdict.MEASURED),
        (World(nests=1, per_nest=8), Verdict.NO_VARIATION, Verdict.MEASURED),
        (World(gamma=1.5), Verdict.CONTRADICTS, Verdict.MEASURED),
        (World(k=-2), Verdict.MEASURED, Verdict.CONTRADICTS),
        (World(noise=1.5, periods=15), Verdict.IMPRECISE, Verdict.IMPRECISE),
        (World(periods=2, stores=20), Verdict.FEW_PERIODS, Verdict.FEW_PERIODS),
    ],
)
def test_what_a_history_cannot_tell_is_not_taken_from_it(world, nesting, price):
    learned = world.history(0).learned()
    assert (learned.evidence.nesting.verdict, learned.evidence.price.verdict) == (nesting, price)
    if nesting is not Verdict.MEASURED and world.nests > 1 and world.per_nest > 1:
        assert learned.answers["stay_in_nest"].value == 0.35
        assert np.isnan(learned.answers["stay_in_nest"].low)
    if price is not Verdict.MEASURED:
        assert np.isnan(learned.answers["units_lost_at_10pct"].low)
        assert learned.reading.k > 0


def test_without_customer_counts_walk_away_is_assumed_and_nesting_still_measured():
    learned = World(counts=False, stores=4).history(0).learned()
    assert learned.reading.moves.outside == 0.95, "as cautious as that nesting allows"
    assert all(np.isnan(answer.low) for answer in learned.answers.values())
    assert learned.reading.moves.gamma == pytest.approx(0.6, abs=0.03)


def test_the_holdout_rewards_nesting_only_where_there_is_some():
    nested = World(gamma=0.3, units=400).history(0).learned(held_out=10).holdout
    assert nested.model < 0.7 * nested.logit < 0.7 * nested.mean
    plain = World(gamma=1, units=400).history(0).learned(held_out=10).holdout
    assert plain.model == pytest.approx(plain.logit, rel=0.02)


def test_the_holdouts_mean_baseline_is_each_products_mean_scaled_to_the_period():
    history = World(lifetime=40, noise=0.3).history(0)
    table = history.table()
    means = table[table.period <= 44].groupby("product").units.mean()
    late = table[(table.period > 44) & table["product"].isin(means.index)]
    assert late["product"].nunique() < table[table.period > 44]["product"].nunique()
    guess = late["product"].map(means)
    guess *= late.groupby("period").units.transform("sum") / guess.groupby(late.period).transform(
        "sum"
    )
    error = (guess - late.units).abs().sum() / late.units.sum()
    assert history.learned(held_out=8).holdout.mean == pytest.approx(error)


def test_sell_outs_in_small_markets_do_not_inflate_the_units():
    histories = map(World(stock=1.3, noise=0.4).history, range(6))
    ratios = [
        each.learned().reading.units.sum() / each.season_units(13).sum() for each in histories
    ]
    assert np.mean(ratios) == pytest.approx(1, abs=0.035)


def test_an_assumed_price_response_that_the_sales_rule_out_does_not_bend_the_fit():
    """Few walk away here, so right prices would take a k of 17, where the truth is 3."""
    history = World(outside=0.15, noise=0.4, price_moves=0.025).history(0)
    logit = plain_logit(history.panel())
    evidence = weigh(logit, assumed_gamma=0.6, assumed_k=17)
    assert evidence.price.verdict is Verdict.IMPRECISE
    gamma, price = evidence.fit.parameters.slopes[:2]
    assert gamma == pytest.approx(refitted(logit, {}).parameters.slopes[0], abs=0.02)
    assert gamma * price == pytest.approx(evidence.price.estimate.value, rel=0.1)
