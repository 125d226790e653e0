import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import cells
from tests.stores.chain import HISTORY, LINE, SIZES, STORES
from xl_emh import InputError
from xl_emh.formulas import call


@pytest.fixture(scope="module")
def plan():
    return xl_emh.solve(LINE, stores=STORES, season_length=10)


@pytest.fixture(scope="module")
def dated():
    return xl_emh.solve(LINE, stores=STORES, season_length=10, season_start="2027-03-01")


def sent(table, product):
    return table[table["product"] == product].groupby("store").send.sum().to_dict()


def shares(table, product):
    demand = table[table["product"] == product].groupby("store").weekly_demand.sum()
    return (demand / demand.sum()).to_dict()


def notes(table):
    return " ".join(table.attrs["notes"])


def snapshot(*rows, product="tee", **more):
    table = pd.DataFrame(rows, columns=["Store", "Sold", "Stock"])
    return table.assign(Product=product, **more)


def test_the_first_allocation_fills_displays_covers_a_cycle_and_keeps_the_rest(plan):
    table = xl_emh.allocate(plan, history=HISTORY, sizes=SIZES)
    assert table.columns[:4].tolist() == ["product", "store", "size", "send"]
    assert set(sent(table, "coat")) == {"Leeds", "York"}
    assert all(units >= 6 and units % 6 == 0 for units in sent(table, "coat").values())
    assert (table.send >= np.maximum(table.weekly_demand, 1)).all()
    ordered = xl_emh.orders(plan, SIZES).set_index(["product", "size"]).order
    assert (table.groupby(["product", "size"]).send.sum() / ordered).between(0.1, 0.8).all()
    expected = {"Leeds": 0.5, "York": 0.3, "Hull": 0.1, "Ely": 0.1}
    assert shares(table, "tee") == pytest.approx(expected, abs=0.01)
    assert f"sends {table.send.sum():,} units to 4 stores" in table.attrs["verdict"]


def test_a_longer_cycle_sends_more(plan):
    monthly = xl_emh.solve(LINE, stores=STORES, season_length=10, store_cycle=4)
    assert (
        sent(xl_emh.allocate(monthly), "tee")["Ely"]
        > 1.5 * sent(xl_emh.allocate(plan), "tee")["Ely"]
    )


@pytest.mark.parametrize(
    ("history", "typed", "expected"),
    [
        (HISTORY, [None] * 5, [5 / 14, 3 / 14, 1 / 14, 1 / 14, 4 / 14]),
        (HISTORY, [None] * 4 + [0.2], [0.4, 0.24, 0.08, 0.08, 0.2]),
        (HISTORY, [1000, None, None, None, 2000], [0.25, 0.15, 0.05, 0.05, 0.5]),
        (None, [3, None, 1, None, 2], [3 / 9.5, 2.5 / 9.5, 1 / 9.5, 1 / 9.5, 2 / 9.5]),
        (None, [0.3, 0.3, None, None, 0.3], [0.3, 0.3, 0.05, 0.05, 0.3]),
        (None, [None] * 5, [0.2] * 5),
    ],
)
def test_a_new_store_takes_its_grades_share_or_hers(plan, history, typed, expected):
    stores = pd.DataFrame({"Store": [*STORES.Store, "Bath"], "Grade": [*"AABBA"], "Share": typed})
    found = shares(xl_emh.allocate(plan, stores, history), "tee")
    assert [found[store] for store in stores.Store] == pytest.approx(expected, abs=0.01)


def test_it_says_which_stores_go_without():
    plan = xl_emh.solve(LINE.assign(set_order=[6, 13]), stores=STORES, season_length=10)
    table = xl_emh.allocate(plan, history=HISTORY)
    assert sent(table, "coat") == {"Leeds": 6, "York": 0}
    assert "cannot fill the display of coat in York; of tee in Ely." in notes(table)
    assert table[table.display_short].store.tolist() == ["York", "Ely"]


def test_a_top_up_never_sends_more_than_the_warehouse_has_counted(plan):
    now = snapshot(
        ("Leeds", 150, 0), ("York", 90, 200), ("Hull", 1, 3), ("Ely", 2, 30), ("DC", 0, 9)
    )
    table = xl_emh.allocate(plan, history=HISTORY, actuals=now)
    assert sent(table, "tee") == {"Leeds": 9, "York": 0, "Hull": 0, "Ely": 0}
    assert "display of tee in Hull" in notes(table)
    assert sent(table, "coat") == {}


@pytest.mark.parametrize(("held", "warehouse", "refill"), [(5, 600, 6), (5, 30, 0), (3, 30, 6)])
def test_a_scarce_pack_is_not_spent_on_a_display_that_is_nearly_full(plan, held, warehouse, refill):
    rows = ("Leeds", 30, 140), ("York", 0, held), ("DC", 0, warehouse)
    stores = STORES.assign(Share=[0.99, 0.001, 0.001, 0.001])
    table = xl_emh.allocate(plan, stores, actuals=snapshot(*rows, product="coat"))
    assert sent(table, "coat")["York"] == refill
    assert ("cannot fill the display of coat in York" in notes(table)) == (not refill)


def test_with_no_count_the_warehouse_holds_the_buy_less_sales_and_stock(plan):
    now = snapshot(
        ("Leeds", 600, 0), ("York", 300, 80), ("Closed", 5, 3), **{"On order": [0, 5, 0]}
    )
    table = xl_emh.allocate(plan, history=HISTORY, actuals=now)
    assert sum(sent(table, "tee").values()) == 1000 - 905 - 83 - 5
    assert "Nothing is sent to Closed" in notes(table)
    table = xl_emh.allocate(plan, actuals=snapshot(("Leeds", 990, 20), ("York", 5, 0)))
    assert not any(sent(table, "tee").values())
    assert "more of tee than the plan has delivered" in notes(table)


def test_a_store_that_had_nothing_to_sell_is_not_slow(plan):
    weeks = pd.concat(
        snapshot(("Leeds", 0, 0), ("York", 30, 90), ("Hull", 10, 40), ("Ely", 10, 40), Week=week)
        for week in (1, 2, 3)
    )
    table = xl_emh.allocate(plan, history=HISTORY, actuals=weeks)
    assert shares(table, "tee")["Leeds"] == pytest.approx(0.5, abs=0.02)
    assert sent(table, "tee")["Leeds"] > 100


def test_a_store_whose_last_row_is_missing_keeps_its_stock(plan):
    weeks = pd.concat(snapshot(("Leeds", 50, 300), ("York", 30, 200), Week=w) for w in (1, 2))
    table = xl_emh.allocate(plan, history=HISTORY, actuals=weeks[:-1])
    assert table[table.store == "York"].stock.max() == 200


def test_a_top_up_mends_the_size_that_ran_out(plan):
    rows = [("Leeds", 9, 40), ("Leeds", 20, 0), ("Leeds", 9, 40), *[("Warehouse", None, 50)] * 3]
    now = snapshot(*rows, product="coat", Size=[*"SMLSML"])
    table = xl_emh.allocate(plan, history=HISTORY, actuals=now, sizes=SIZES)
    leeds = table[table.store == "Leeds"].set_index("size").send
    # Other sizes go only to make up the last pack, once M has run out.
    assert table[table["size"] == "M"].send.sum() == 50
    assert leeds["S"] + leeds["L"] == -leeds["M"] % 6
    unsized = xl_emh.allocate(plan, actuals=now.drop(columns="Size")[2:4], sizes=SIZES)
    assert set(unsized["size"]) == {""}
    assert "coat has no sizes" in notes(unsized)


def test_a_warehouse_that_serves_the_web_keeps_what_it_will_sell():
    stores = pd.DataFrame({"Store": ["Web", "Leeds"], "Warehouse": ["yes", None]})
    plan = xl_emh.solve(LINE.drop(columns="Grades"), stores=stores, season_length=10)
    table = xl_emh.allocate(plan, actuals=snapshot(("Web", 270, 60), ("Leeds", 30, 0)))
    assert 0 < sent(table, "tee")["Leeds"] < 15


def test_one_late_week_cannot_show_what_the_warehouse_has_left(dated):
    now = snapshot(("Leeds", 50, 5), ("York", 30, 5), Week="2027-04-05")
    with pytest.raises(InputError, match="start after week 1"):
        xl_emh.allocate(dated, actuals=now)
    to_date = xl_emh.allocate(dated, actuals=now.assign(Sold=[300, 180]))
    assert "top-up after week 6" in to_date.attrs["verdict"]


def test_stores_are_topped_up_after_the_last_planned_week(dated):
    now = snapshot(("Leeds", 50, 0), ("DC", 0, 40), Week="2027-06-07")
    assert sum(sent(xl_emh.allocate(dated, actuals=now), "tee").values()) == 40


def test_a_later_launch_is_sent_when_it_has_landed():
    plan = xl_emh.solve(LINE.assign(first_week=[4, 1]), stores=STORES, season_length=10)
    weeks = [snapshot(("Leeds", 50, 9), ("York", 30, 9), Week=week) for week in (1, 2, 3)]
    assert not any(sent(xl_emh.allocate(plan, actuals=pd.concat(weeks[:2])), "coat").values())
    landed = sent(xl_emh.allocate(plan, actuals=pd.concat(weeks)), "coat")
    assert min(landed.values()) >= 6


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"history": HISTORY.assign(Store="X" + HISTORY.Store)}, "Use the same names"),
        ({"actuals": snapshot(("Leeds", 1, 1)).drop(columns="Stock")}, "no Stock column"),
        ({"actuals": snapshot(("Leeds", 1, 1)).drop(columns="Store")}, "no Store column"),
        ({"actuals": snapshot(("Leeds", 1, 1), product="cape")}, "no product that is on Products"),
        ({"stores": STORES.assign(Grade="Z")}, "Type grades that Stores has"),
    ],
)
def test_what_cannot_be_used_is_refused(plan, tables, words):
    with pytest.raises(InputError, match=words):
        xl_emh.allocate(plan, **tables)


def test_it_needs_stores():
    with pytest.raises(InputError, match="no stores to send to"):
        xl_emh.allocate(xl_emh.solve(LINE))


def test_the_formula_gives_the_same_rows_and_a_grid_that_adds_up(plan):
    def ask(columns):
        tables = cells(LINE), None, cells(STORES), [["season_length", 10]]
        return call("EMH_ALLOCATE", *tables, cells(HISTORY), None, columns, cells(SIZES))

    table = xl_emh.allocate(plan, history=HISTORY, sizes=SIZES)
    assert ask(None) == [table.columns[:4].tolist(), *table.iloc[:, :4].to_numpy().tolist()]
    header, everything, coat, tee = ask("grid")
    assert dict(zip(header[6:], coat[6:], strict=True)) == sent(table, "coat") | {
        "Hull": "",
        "Ely": "",
    }
    assert tee[2:5] == [1000, sum(tee[6:]), 1000 - sum(tee[6:])]
    assert everything[2:4] == [1240, table.send.sum()]
    assert ask("summary")[0] == [table.attrs["verdict"]]


def test_a_count_of_the_warehouse_alone_gives_a_first_allocation_of_what_came(plan):
    table = xl_emh.allocate(plan, history=HISTORY, actuals=snapshot(("Warehouse", 0, 16)))
    assert sent(table, "tee") == {"Leeds": 4, "York": 4, "Hull": 4, "Ely": 4}
    assert table.attrs["verdict"].startswith("The first allocation")


def test_a_product_bought_with_no_forecast_still_goes_on_display():
    plan = xl_emh.solve(LINE.assign(units=[0, 900]), stores=STORES, season_length=10)
    assert min(sent(xl_emh.allocate(plan), "coat").values()) >= 6


def test_a_product_that_went_on_sale_early_is_topped_up():
    plan = xl_emh.solve(LINE.assign(first_week=[1, 7]), stores=STORES, season_length=10)
    weeks = pd.concat(snapshot(("Leeds", 50, 0), ("DC", 0, 80), Week=week) for week in (1, 2))
    assert sent(xl_emh.allocate(plan, actuals=weeks), "tee")["Leeds"] > 0


def test_an_unlisted_shop_is_not_taken_for_the_warehouse_by_its_name(plan):
    now = snapshot(("Leeds", 500, 0), ("Washington DC", 400, 100))
    assert not any(sent(xl_emh.allocate(plan, actuals=now), "tee").values())
