"""Whatever is done to a table, the outcome is a plan or an InputError."""

import math
import random
import signal
from collections import Counter
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal

import numpy as np
import pytest

import xl_emh
from tests.tables.exports.test_exported import LINES, SALES
from tests.tables.layout.test_headers import TWO_ROWS
from tests.tables.layout.test_pivots import ACROSS, NESTED
from tests.tables.layout.test_pivots import FORMS as PIVOTS
from tests.tables.samples import (
    csv_text,
    history,
    line,
    paper_line,
    rewritten,
    save,
    with_column,
    without,
    workbook,
)
from xl_emh.tables.history import read_actuals, read_history
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema.columns import BY_PRODUCT, NESTS
from xl_emh.tables.schema.sales import HISTORY
from xl_emh.tables.schema.settings import SETTINGS

NUMBERS = [0, -0.0, 1, -1, 2, 7, 0.5, 0.999, 30, 1e-9, 1e-300, 1e9, 1e15, 1e308, 10**400]
JUNK = [
    *NUMBERS, *NUMBERS, None, "", " ", "-", "tbc", "#N/A", "Err:502", "#UNCALCULATED!", "=1", True,
    math.nan, math.inf, Decimal("NaN"), Decimal("2.5"), datetime(2026, 4, 3), time(9), "1,250",
    "1.250", "35%", "(4)", "£", "1e999", "٣", "²", "\0", "\ud800", '"', "a\nb", "x" * 5000, "Total",
    "Tops Total", "must", "never", "none", "my spend", "03/04/2026", "31/02/26", "Jan-26", "W5",
    "0.49 0.99", "Units (000)", "value", [1, 2], b"bytes", 1j,
]  # fmt: skip
NAMES = [*BY_PRODUCT, *NESTS, *HISTORY, *SETTINGS]
CHOICES = [choice for field in SETTINGS.values() for choice in field.choices]


def damaged(rows, rng):
    rows = [list(row) for row in rows]
    for _ in range(rng.choice([1, 1, 2, 4])):
        if not rows or not all(rows):
            break
        at = rng.randrange(len(rows))
        row, column = rows[at], rng.randrange(len(rows[at]))
        match rng.randrange(12):
            case 0:
                del rows[at]
            case 1:
                rows.insert(rng.randrange(len(rows)), list(row))
            case 2:
                del row[column:]
            case 3:
                rows = [each[:column] + each[column + 1 :] for each in rows]
            case 4:
                row[column] = rng.choice(NAMES + CHOICES)
            case 5:
                rows.insert(at, rng.choices(JUNK, k=rng.randrange(9)))
            case 6:
                rows = [list(each) for each in zip(*rows, strict=False)]
            case 7 | 8:
                values = [rng.choice(NAMES), *rng.choices([None, rng.choice(JUNK)], k=len(rows))]
                rows = [[*each, value] for each, value in zip(rows, values, strict=False)]
            case _:
                row[column] = rng.choice(JUNK)
    return rows


def damaged_bytes(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 2, 5])):
        at = rng.randrange(len(content))
        content[at : at + rng.choice([0, 1, 1, 30])] = rng.choices(
            b'0199,;"\n<>/ \0\xff', k=rng.randrange(3)
        )
    return bytes(content)


@contextmanager
def no_endless_loop():
    """Fails a case that would otherwise run until memory is gone. A case takes milliseconds."""
    if not hasattr(signal, "setitimer"):
        yield
        return
    earlier = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("this case never ends"))
    signal.setitimer(signal.ITIMER_VIRTUAL, 10)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


def outcomes(attempt, count):
    """How many seeded attempts succeeded, and how many were refused in whole sentences."""
    tally = Counter()
    for seed in range(count):
        try:
            with no_endless_loop():
                attempt(random.Random(seed))
            tally["read"] += 1
        except xl_emh.InputError as error:
            tally["refused"] += 1
            faults = error.faults
            assert faults
            assert all(len(each) < 900 and each[-1] in ".?" for each in faults), faults
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
    return tally


def plan_from_damage(rng):
    tables = {"products": line(), "nests": [["nest", "max_options"], ["Tops", 2]]}
    settings = {"time_limit": 0.2, "gap_limit": 0.05}
    if rng.random() < 0.5:
        tables = {"products": without(paper_line(), "cost")}
        tables["costs"] = with_column(without(paper_line(), "nest", "alpha"), "salvage", 1)
        settings |= {"customers": 100, "mu1": 2, "mu2": 1.2}
    if name := rng.choice([*tables, "products", None]):
        tables[name] = damaged(tables[name], rng)
    else:
        name = rng.choice([each for each in SETTINGS if not each.endswith("_limit")])
        settings[name] = rng.choice(SETTINGS[name].choices or JUNK)
    plan = xl_emh.solve(**tables, **settings)
    assert math.isfinite(plan.summary["profit"])
    carried = plan.lines[plan.lines.carry]
    assert np.isfinite(carried[["price", "demand", "order", "profit"]].to_numpy(float)).all()


@pytest.mark.filterwarnings("error")
def test_a_damaged_table_gives_a_plan_or_an_input_error():
    tally = outcomes(plan_from_damage, 500)
    assert min(tally["read"], tally["refused"]) > 60


def settings_from_damage(rng):
    rows = [["name", "value"], ["budget", 900], ["pricing", "free"], ["price_endings", "0.99"]]
    read_inputs(line(), settings=damaged(rows, rng))


def history_from_damage(rng):
    read = read_history(damaged(history(weeks=2), rng))
    assert (read.price > 0).all()
    assert ((read.units >= 0) & np.isfinite(read.units)).all()
    assert set(read.period) == set(range(len(read.periods)))


def export_from_damage(rng):
    if rng.random() < 0.5:
        forms = [*TWO_ROWS.values(), *PIVOTS.values(), *LINES.values()]
        read_inputs(damaged(rng.choice(forms), rng))
        return
    rows = damaged(rng.choice([*SALES.values(), *ACROSS.values(), *NESTED.values()])[:30], rng)
    if rng.random() < 0.2:
        read_actuals(rows)
        return
    read = read_history(rows, rng.choice([{}, {"missing_rows": "zero"}, {"season_length": 9}]))
    assert (read.price > 0).all()
    assert ((read.units >= 0) & np.isfinite(read.units)).all()
    assert set(read.period) == set(range(len(read.periods)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("attempt", [export_from_damage, settings_from_damage, history_from_damage])
def test_damaged_settings_and_histories_are_read_or_refused(attempt):
    tally = outcomes(attempt, 600)
    assert min(tally["read"], tally["refused"]) > 60


def test_damaged_files_are_read_or_refused(tmp_path):
    book = save(workbook(Products=line()), tmp_path / "line.xlsx")
    parts = ["xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml", "xl/sharedStrings.xml"]
    path = tmp_path / "damaged"

    def attempt(rng):
        if rng.random() < 0.3:
            return read_inputs(
                rewritten(book, lambda xml: damaged_bytes(xml, rng), rng.choice(parts))
            )
        texts = [csv_text(line()).encode(encoding) for encoding in ("utf-8", "cp1252", "utf-16")]
        path.write_bytes(damaged_bytes(rng.choice([*texts, book.read_bytes()]), rng))
        return read_inputs(path)

    tally = outcomes(attempt, 600)
    assert min(tally["read"], tally["refused"]) > 60
