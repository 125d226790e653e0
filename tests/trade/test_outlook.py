import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.trading import chain, ours, traded
from xl_emh.trade.advice import advise
from xl_emh.trade.outlook import planned_outlook

LINE = pd.DataFrame(
    {"product": list("ABCD"), "nest": list("xxyy"), "price": 50, "cost": 20}
).assign(
    units=[900, 40, 2000, 600],
    first_week=[1, 1, 4, 1],
    on_hand=[0, 0, 0, 150],
    repeat_weeks=[3, None, 2.5, None],
    repeat_cost=22,
    carry=["must", "never", "", ""],
)
PROMOTION = {"week": range(1, 13), "share": range(1, 13), "discount": [0] * 8 + [0.2, 0, 0, 0]}
SEASONS = [
    {},
    {"return_rate": 0.2, "tax_rate": 0.2},
    {"markdowns": "30% 50%", "sale_weeks": 5, "salvage_rate": 0.1},
    {"markdowns": "30% 70%", "sale_weeks": 4, "weeks": PROMOTION},
    {"markdowns": "30% 50%", "markdown_clears": "45% 30%", "weeks": PROMOTION},
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("settings", SEASONS)
def test_the_phased_plan_equals_the_plan(settings):
    plan = xl_emh.solve(LINE, season_length=12, **settings)
    outlook, lines = planned_outlook(plan), plan.lines.fillna(0)
    assert outlook.net_sold[:, :12].sum(axis=1) == pytest.approx(lines.sold)
    assert outlook.intake.sum(axis=1) == pytest.approx(lines.order + lines.repeat_units)
    assert outlook.profit == pytest.approx(lines.profit)
    assert (outlook.closing >= 0).all()
    assert outlook.on_order[:, -1] == pytest.approx(0)
    if "sale_weeks" in settings:
        assert outlook.closing[:, -1] == pytest.approx(lines.terminal)
        assert outlook.markdown.sum(axis=1) == pytest.approx(lines.markdown_cost)


def test_the_profit_expected_comes_near_what_is_made_and_ends_at_it():
    plan, world = chain(2, 40, repeats=True, sale=True, cancels=True, return_rate=0.12)
    shop = traded(plan, world, ours)
    table = shop.table()
    for week, near in ((10, 0.06), (shop.now - 3, 0.01), (shop.now, 1e-9)):
        outlook = advise(plan, table[table.period <= week]).expected
        assert outlook.profit.sum() == pytest.approx(shop.profit, rel=near)
        assert outlook.closing[:, :week] == pytest.approx(shop.so_far("stock")[:, :week])
        assert (outlook.closing > -1e-6).all()
        assert (np.diff(outlook.on_order[:, -1]) == 0).all()
