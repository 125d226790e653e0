import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xl_emh
from xl_emh import examples
from xl_emh.cli import main
from xl_emh.formulas import call
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.tables.history import read_actuals
from xl_emh.tables.read import read_inputs
from xl_emh.trade.advice import advise

LINE = pd.DataFrame(
    {
        "product": ["Hit", "Steady", "Flop", "Far", "Late"],
        "nest": list("ABCDE"),
        "price": 50,
        "cost": 20,
        "units": 1200,
        "set_order": 1200,
        "pack_size": 12,
        "repeat_weeks": [3, 3, 3, None, 2],
        "first_week": [1, 1, 1, 1, 6],
    }
)
SETTINGS = {"season_length": 12, "walk_away": 0.99, "shared_error": 0}
PLAN = xl_emh.solve(LINE, **SETTINGS)
SALE = {"markdowns": "30% 50%", "markdown_take_up": "20% 10%"}
RATES = {"Hit": 220, "Steady": 100, "Flop": 20, "Far": 220}


def sales(weeks=3, **rates):
    rows = [(w + 1, name, 50, rate) for w in range(weeks) for name, rate in (RATES | rates).items()]
    return pd.DataFrame(rows, columns=["week", "product", "price", "units"])


def advice(actuals, plan=PLAN):
    return xl_emh.trade(plan, actuals).set_index("product")


def test_each_product_gets_its_figures_and_its_action():
    before, table = PLAN.lines.copy(), advice(sales())
    assert table.sold.tolist() == [660, 300, 60, 660, 0]
    assert table.planned_to_date.tolist() == pytest.approx([300] * 4 + [0])
    assert table.stock.tolist() == [540, 900, 1140, 540, 0]
    assert table.on_order.tolist() == [0, 0, 0, 0, 1200]
    assert 900 < table.remaining.Hit < 9 * 220
    assert table.cover_weeks.Hit == pytest.approx(9 * 540 / table.remaining.Hit)
    assert table.repeat.Hit > 600
    assert table.repeat.Hit % 12 == table.repeat.Flop == table.repeat.Far == 0
    assert table.action.Hit == f"Repeat {table.repeat.Hit:,.0f} now"
    assert table.action.Flop == f"Heading for markdown with {table.leftover.Flop:,.0f} left"
    assert table.action.Far.startswith("Selling out")
    assert (table.action.Late, table.remaining.Late) == (
        "Not launched: due in week 6",
        pytest.approx(1200),
    )
    assert PLAN.lines.equals(before)


def test_a_repeat_waits_for_the_read_and_can_be_too_late():
    assert advice(sales(2)).action.Hit == "Wait: decide after week 3"
    late = advice(sales(9, Hit=130))
    assert late.action.Hit.startswith("Too late")
    assert not late.repeat.any()
    over = advice(sales(13, Hit=50, Far=50))
    assert over.action.Hit == "550 left after the last planned week"
    assert not over.remaining.any()


@pytest.mark.parametrize("shown_by", ["stock", "sold_out", "nothing"])
def test_a_sold_out_week_is_not_a_slow_one(shown_by):
    table = sales(6, Far=400)
    far = table["product"] == "Far"
    table.loc[far & (table.week > 3), "units"] = 0
    stock = 1200 - table.groupby("product").units.cumsum()
    shown = {"stock": {"stock": stock}, "sold_out": {"sold_out": stock <= 0}, "nothing": {}}
    weekly = advice(table.assign(**shown[shown_by])).remaining.Far / 6
    assert weekly == pytest.approx(advice(sales(3, Far=400)).remaining.Far / 9, rel=0.02)


def test_stores_that_ran_out_are_made_up_from_the_others():
    both = pd.concat(
        [sales().assign(store=name, sold_out=False) for name in "AB"], ignore_index=True
    )
    both["units"] /= 2
    gone = (both.store == "A") & (both["product"] == "Steady") & (both.week > 1)
    both.loc[gone, ["units", "sold_out"]] = 0, True
    assert advice(both).remaining.Steady == pytest.approx(900, rel=0.05)


def test_a_late_delivery_has_not_failed():
    table = sales().assign(stock=500)
    table.loc[(table["product"] == "Steady") & (table.week < 3), ["units", "stock"]] = 0
    found = advice(table[table["product"] != "Flop"])
    assert found.remaining[["Steady", "Flop"]].tolist() == pytest.approx([900, 900])
    assert found.action.Flop == "No sales reported"
    assert found.action.Steady == "Wait: decide after week 5"


@pytest.mark.parametrize("week", [{"units": 9000}, {"units": 220, "price": 35}])
def test_a_slip_or_a_price_cut_does_not_set_a_repeat(week):
    table = sales().assign(stock=900)
    table.loc[(table["product"] == "Steady") & (table.week == 2), list(week)] = list(week.values())
    assert advice(table).remaining.Steady == pytest.approx(900, rel=0.05)


def test_a_steady_flop_with_a_year_of_stock_is_not_repeated():
    line = LINE[1:3].assign(units=10_000, set_order=5000, salvage=10)
    table = sales(6, Flop=100, Steady=500).query("product in ('Flop', 'Steady')")
    found = advice(table, xl_emh.solve(line, season_length=20))
    assert found.remaining.Flop == pytest.approx(1400, rel=0.03)
    assert found.cover_weeks.Flop == pytest.approx(44, rel=0.03)
    assert found.repeat.Flop == 0


def test_cover_after_a_markdown_is_at_the_new_rate():
    table = sales(8, Hit=100, Far=100)
    table.loc[(table["product"] == "Flop") & (table.week > 4), ["price", "units"]] = 35, 130
    found = advice(table)
    assert found.cover_weeks.Flop == pytest.approx(600 / 130, rel=0.05)
    assert (found.markdown.Flop, found.action.Flop) == (pytest.approx(0.3), "Stay at 30% off")


def test_weeks_at_half_price_are_read_at_that_price_with_or_without_a_flag():
    table = sales(Hit=100)
    cut = (table["product"] == "Hit") & (table.week > 1)
    table.loc[cut, ["price", "units"]] = 25, 250
    found, flagged = advice(table), advice(table.assign(promotion=cut))
    assert found.remaining.Hit == flagged.remaining.Hit == pytest.approx(900, rel=0.1)
    assert found.action.Hit == flagged.action.Hit
    assert "Hit (50%) is taken as a promotion" in " ".join(found.attrs["notes"])


def test_a_week_of_promotion_on_the_whole_line_is_no_markdown():
    table = sales(4)
    table.loc[table.week == 4, "price"] = 40
    assert not advice(table).markdown.any()


def test_weeks_in_the_warehouse_are_not_slow_ones():
    table = sales(6, Hit=100, Far=100)
    waiting = (table["product"] == "Steady") & (table.week < 4)
    table.loc[waiting, "units"] = 0
    found, no_rows = advice(table), advice(table[~waiting])
    assert found.remaining.Steady == no_rows.remaining.Steady == pytest.approx(600, rel=0.02)
    assert found.action.Steady == no_rows.action.Steady == "Behind plan"


def test_a_placed_buy_that_breaks_a_limit_still_gets_advice():
    limits = [["measure", "min"], ["intake_margin_pct", 0.7]]
    assert advice(sales(), xl_emh.solve(LINE, **SETTINGS, limits=limits)).repeat.Hit > 0


def test_the_season_goes_on_through_the_sale_and_past_its_end():
    plan = xl_emh.solve(LINE, **SETTINGS, markdowns="30% 50%", sale_weeks=4, salvage_rate=0.1)
    table = sales(17, Hit=50, Steady=60, Far=10)
    in_sale = advice(table[table.week <= 13], plan)
    assert in_sale.attrs["verdict"].startswith("After week 13 of 16 (in the sale)")
    assert in_sale.action.Flop == "Mark down to 50% off"
    assert in_sale.remaining.Flop == pytest.approx(3 * 20, rel=0.1)
    assert advice(table, plan).attrs["verdict"].startswith("After week 17, with no planned week")


def test_a_repeat_that_is_placed_is_not_advised_again_and_uses_up_money():
    plan = xl_emh.solve(LINE, **SETTINGS, budget=120_000 + 20 * 900)
    table = sales(7, Hit=150, Steady=160, Far=100)
    hit = table["product"] == "Hit"
    placed = table.assign(on_order=600 * (hit & table.week.between(4, 5)))
    counted = table.assign(
        stock=1200 - table.groupby("product").units.cumsum() + 600 * (hit & (table.week > 5))
    )
    for found in (
        advice(placed, plan),
        advice(counted, plan),
        advice(placed[placed.week < 6], plan),
    ):
        assert found.repeat.Hit == 0
        assert 0 < found.repeat.Steady <= 300
        assert found.attrs["notes"][1].startswith("6,000 of the budget is left")


def test_scarce_money_goes_to_the_repeat_that_earns_most_within_each_limit():
    line = LINE.assign(price=[50, 80, 50, 50, 50])
    both = sales(Steady=220).drop(columns="price")
    free = advice(both, xl_emh.solve(line, **SETTINGS))
    tight = advice(both, xl_emh.solve(line, **SETTINGS, budget=130_000))
    assert tight.repeat_spend.sum() <= 10_000 < free.repeat_spend.sum()
    assert tight.repeat.Steady > tight.repeat.Hit
    limits = [["by", "name", "measure", "max"], ["nest", "B", "spend", 26_400]]
    capped = advice(both, xl_emh.solve(line, **SETTINGS, limits=limits))
    assert capped.repeat[:2].tolist() == [free.repeat.Hit, 120]


def test_what_does_not_match_the_plan_is_named():
    found = advice(sales(Stranger=5).assign(stock=100))
    assert "does not list Stranger" in " ".join(found.attrs["notes"])
    assert "do not add up to the plan's first order for" in " ".join(found.attrs["notes"])
    ahead = advice(
        sales().assign(units=lambda t: t.units * (t.week < 3), week=lambda t: t.week + 4)
    )
    assert "Period 5 is taken as the season's week 1" in " ".join(ahead.attrs["notes"])
    assert "nothing sold from 7 on" in " ".join(ahead.attrs["notes"])
    with pytest.raises(xl_emh.InputError, match="Use the same ids"):
        advice(sales().assign(product=lambda t: "X" + t["product"]))
    with pytest.raises(xl_emh.InputError, match=r"Season length. is blank"):
        advice(sales(), xl_emh.solve(LINE))


def test_a_stock_of_0_beside_week_after_week_of_sales_is_asked_about():
    uncounted = sales(4).assign(stock=lambda table: 100 * (table.week == 4))
    assert "kept selling with no stock" in " ".join(advice(uncounted).attrs["notes"])
    sold_out = sales(4).assign(stock=lambda table: 100 * (table.week < 4))
    assert "kept selling" not in " ".join(advice(sold_out).attrs["notes"])


def in_periods(periods, header="Week"):
    return [[header, "SKU", "Units"], *([each, "A", 30 + n % 3] for n, each in enumerate(periods))]


def mondays(*weeks):
    return [date(2026, 9, 7) + timedelta(weeks=week) for week in weeks]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (in_periods(["2026-09", "2026-10"]), "are not weeks"),
        (in_periods(["Sep 2026", "Oct 2026"]), "are not weeks"),
        (in_periods(["Sep", "Oct"]), "are not weeks"),
        (in_periods([9, 10], "Month"), "are not weeks"),
        (in_periods(["P1", "P2"], "Period"), "are not weeks"),
        (in_periods(["FY26 P01", "FY26 P02"], "Period"), "are not weeks"),
        (in_periods(["Sep 7", "Sep 8", "Sep 9", "Sep 21"]), "are not weeks"),
        (in_periods(["Day 1", "Day 2"]), "are not weeks"),
        (in_periods(mondays(0, 2, 4)), "are not weeks"),
        (in_periods(mondays(-52, -51, 0, 1)), "this season's weeks alone"),
        (in_periods(["2025-W36", "2025-W37", "2026-W36"]), "this season's weeks alone"),
        (in_periods([202536, 202537, 202636]), "this season's weeks alone"),
    ],
)
def test_periods_that_are_not_this_season_s_weeks_are_refused(rows, words):
    with pytest.raises(xl_emh.InputError, match=words):
        read_actuals(rows)


@pytest.mark.parametrize(
    "periods",
    [
        [51, 52, 1],
        [202551, 202552, 202601],
        ["2025-W52", "2026-W01", "2026-W02"],
        ["FY26 P01 W3", "FY26 P01 W4", "FY26 P02 W1"],
        ["Sep 21", "Sep 28", "Oct 5"],
        ["Sep 7", "Sep 14", "Sep 21"],
        mondays(0, 1, 2),
    ],
)
def test_weeks_in_a_row_are_read_however_they_are_written(periods):
    read = read_actuals(in_periods(periods))
    assert len(read.periods) == 3
    assert not [each for each in read.warnings if "no rows" in each]


def test_weeks_that_were_left_out_are_named():
    assert "no rows between 2 and 5" in " ".join(read_actuals(in_periods([1, 2, 5])).warnings)


def test_sales_are_never_read_from_the_forecast_beside_them():
    rows = [["Week", "SKU", "Forecast", "Actual"], [1, "A", 50, 31], [2, "A", 50, 28]]
    assert read_actuals(rows).units.tolist() == [31, 28]


def test_the_formula_and_the_command_give_what_python_does(tmp_path, capsys):
    table, tables = (
        advice(sales()),
        (frame_rows(LINE), None, None, list(map(list, SETTINGS.items()))),
    )
    header, *rows = call("EMH_TRADE", *tables, frame_rows(sales()))
    assert header == ["product", *table.columns[:7]]
    assert [row[-1] for row in rows] == table.action.tolist()
    assert call("EMH_TRADE", *tables, frame_rows(sales()), "verdict") == [[table.attrs["verdict"]]]
    LINE.to_csv(line := tmp_path / "line.csv", index=False)
    sales().to_csv(actuals := tmp_path / "sales.csv", index=False)
    command = ["trade", str(line), str(actuals), *(f"--set={n}={v}" for n, v in SETTINGS.items())]
    assert main([*command, "--json", "--out", str(tmp_path / "out.csv")]) == 0
    assert [
        row["repeat"] for row in json.loads(capsys.readouterr().out)["lines"]
    ] == table.repeat.tolist()
    assert pd.read_csv(tmp_path / "out.csv").repeat.tolist() == table.repeat.tolist()
    assert main([*command, "--out", str(tmp_path / "out.xlsx")]) == 0
    assert table.action.Hit in capsys.readouterr().out
    assert main([*command, "--out", str(actuals)]) == 2


def test_the_departments_first_six_weeks_give_a_sensible_page():
    plan = make_plan(build(read_inputs(**examples.department(), overrides={"gap_limit": 0.05})))
    table = advice(examples.department_sales("first_six_weeks"), plan)
    numbers = plan.case.inputs.numbers
    later = (numbers["first_week"] > 6) & plan.lines.carry.to_numpy()
    assert table.action[later].str.startswith("Not launched").all()
    assert table.remaining[later].to_numpy() == pytest.approx(plan.lines.demand[later], rel=0.25)
    repeats = table.repeat.to_numpy() > 0
    assert table.action.str.contains("[Rr]epeat (?:about )?[0-9]").any()
    assert (table.repeat >= numbers["min_order"])[repeats].all()
    assert table.repeat_spend.sum() + plan.summary["spend"] <= plan.summary["budget"]


VARIANTS = [
    {},
    {"budget": 9000},
    {"return_rate": 0.3},
    {"read_reveals": 0},
    {"repeat_again": True},
    SALE,
    {"markdowns": "30% 50%", "sale_weeks": 2},
]


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_any_plan_and_sales_give_finite_figures_and_allowed_repeats(seed):
    rng = np.random.default_rng(seed)
    size, weeks = rng.integers(1, 6), rng.integers(1, 15)

    def some(*values, count=size):
        return [values[at] for at in rng.integers(len(values), size=count)]

    line = pd.DataFrame({"product": range(size), "nest": some("a", "b"), "price": 50, "cost": 20})
    line = line.assign(
        units=[900, *some(0, 3, 900)[1:]],
        carry=["must", *some("", "never")[1:]],
        forecast_error=some(0, 0.35, 1.5),
        repeat_weeks=some(None, 0, 2.5, 30),
        first_week=some(None, 4, 12),
        min_order=some(None, 200),
        pack_size=some(None, 12),
        on_hand=some(None, 80),
        style=some(None, "s"),
        cancel_weeks=some(None, 0, 2),
        **{"Delivery week": some(None, None, 7, 40)},
    )
    first, second = some(*VARIANTS, count=2)
    more = first | second
    plan = xl_emh.solve(line, season_length=12, gap_limit=0.2, **more)
    product, week = np.indices((size, weeks)).reshape(2, -1)
    table = pd.DataFrame({"week": week + 1, "product": product})
    table["units"] = rng.poisson(np.array(some(0, 0.3, 40, 400))[product])
    columns = {"stock": (None, 0, 300), "on_order": (None, 0, 96), "price": (50, 50, 35, 2, 70)}
    for name, values in columns.items():
        if rng.random() < 0.5:
            table[name] = some(*values, count=len(table))
    advised = advise(plan, table)
    found = advised.table()
    assert np.isfinite([advised.expected.profit, advised.planned.profit, found.worth]).all()
    assert (advised.expected.closing > -1e-6).all()
    assert (found.cancel <= found.on_order + 1e-9).all()
    assert not (found.action + found.reason).str.contains(r"\b(?:nan|inf)\b").any()
    figures = found[["sold", "planned_to_date", "remaining", "stock", "repeat", "repeat_gain"]]
    assert (np.isfinite(figures) & (figures >= 0)).all(axis=None)
    assert not (found.repeat % line.pack_size.astype(float).fillna(1)).any()
    assert not ((found.repeat > 0) & (found.repeat < line.min_order.astype(float))).any()
    assert not found.repeat[line.repeat_weeks.isna() | ~plan.lines.carry].any()
    ordered = 20 * (advised.ledger.first_order + advised.ledger.repeated - found.cancel).sum()
    assert found.repeat_spend.sum() <= max(more.get("budget", np.inf) - ordered, 0) + 1e-6
