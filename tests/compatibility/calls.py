"""Calls as a user of a release wrote them, and what each gave.

To record a release, run this file with that release's package first on the path:

    PYTHONPATH=RELEASE python tests/compatibility/calls.py tests/compatibility/COMMIT

New calls go at the end of their list, since a release is held to those that it recorded.
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import xl_emh
from xl_emh.cli import main
from xl_emh.formulas import FORMULAS, call

LINE = [
    ["SKU", "Category", "Style", "RRP", "Landed cost", "Forecast", "MOQ", "Case pack", "Notes"],
    ["crew black", "Jumpers", "crew", 35, 14, 900, 300, 12, "core"],
    ["crew oat", "Jumpers", "crew", 35, 14.5, 400, 300, 12, None],
    ["roll", "Jumpers", None, 45, 17, 260, None, None, None],
    ["vest", "Jumpers", None, 29, 21, 30, 200, None, "trial"],
    ["wrap", "Cardigans", None, 65, 23, 300, None, 6, None],
    ["crop", "Cardigans", None, 49, 22, 180, None, None, None],
]
NESTS = [["nest", "max_options", "forecast_error"], ["Jumpers", 3, 0.3], ["Cardigans", None, 0.5]]
PAPER = [["product", "nest", "alpha", "cost"]] + [
    [f"{at % 4 + 1}{at // 4 + 1}", str(at // 4 + 1), alpha, at + 4]
    for at, alpha in enumerate([9, 8, 12, 9, 14, 12, 14, 12, 17, 17, 18, 22])
]
PAPER_SETTINGS = [["customers", 100], ["mu1", 2], ["mu2", 1.2], ["demand", "normal"]]
SETTINGS = [
    {},
    {"budget": "my spend"},
    {"budget": 20_000, "min_options": 4},
    {"pricing": "markup", "max_price_change": "none", "units_lost_at_10pct": 0.2},
    {"pricing": "free", "price_endings": "0.99", "net_price_factor": 0.8},
    {"pricing": "nest_margin", "price_points": "29 35 39 45 49 65", "max_options": 4},
    {"walk_away": 0.6, "stay_in_nest": 0.25, "salvage_rate": 0.2, "share_basis": "units"},
    {"demand": "normal", "forecast_error": 0.2, "gap_limit": 1e-6, "time_limit": 60},
    {"tax_rate": 0.2, "return_rate": 0.15, "season_length": 13},
    {"markdowns": "30% 50%", "markdown_clears": "45% 30%", "season_length": 13},
]
# Her own columns include some that later releases know by name.
BUY = [
    [*LINE[0], "Supplier", "Repeat weeks", "Delivery week", "Grades", "Display min", "Size curve"],
    *(
        [*row, "Avon" if at % 2 else "Bela", 3 if at < 3 else None, at + 2, "A B", 40, "top"]
        for at, row in enumerate(LINE[1:])
    ),
]
SEASON = [["season_length", 13], ["markdowns", "30% 50%"], ["markdown_clears", "45% 30%"]]
LIMITS = [
    ["measure", "by", "name", "min", "max"],
    ["spend", "Supplier", "Bela", None, 14_000],
    ["options", None, None, 3, None],
]
WEEKS = [["week", "share"], *([week, 20 - week] for week in range(1, 14))]
SIZES = [["size_curve", "size", "share"], ["top", "S", 0.25], ["top", "M", 0.45], ["top", "L", 0.3]]
SCENARIOS = [
    ["scenario", "vary", "value"],
    ["Dearer", "cost_change_pct", 0.05],
    ["Slower", "units_change_pct", -0.1],
]


def history():
    random = np.random.default_rng(1)
    return [["week", "product", "nest", "price", "cost", "units"]] + [
        [week, row[0], row[1], row[3], row[4], int(random.poisson(row[5] / 13))]
        for week in range(1, 27)
        for row in LINE[1:]
    ]


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def table(result):
    return json.loads(result.to_json(orient="columns"))


def formulas():
    """Each is (name, arguments, the share by which a number may differ)."""
    line, paper = (LINE, None, NESTS, [["budget", 25_000]]), (PAPER, None, None, PAPER_SETTINGS)
    emh = (PAPER, None, None, [*PAPER_SETTINGS, ["method", "emh"]])
    offered = [[row[0] in ("11", "31", "12", "43")] for row in PAPER[1:]]
    exact = [
        ("EMH_SOLVE", (LINE,)),
        ("EMH_SOLVE", line),
        ("EMH_SOLVE", (*line, "Product, Your order, sell_through, Decision, Leftover, Sold")),
        ("EMH_SOLVE", emh),
        ("EMH_SUMMARY", line),
        ("EMH_SUMMARY", (*line, "nests")),
        ("EMH_SUMMARY", (*line, "Expected profit, Units to buy, Intake margin, GMROI, walk_away")),
        ("EMH_SUMMARY", (*paper, "profit, unit_margin, exact_profit, approx_profit")),
        ("NL_PROFIT", (*paper, 6.9, offered)),
        ("NL_PROFIT", (*line, None, None, None, [[600], [300], [200], [0], [240], [100]])),
        ("NL_MARGIN", paper),
        ("NL_MARGIN", (*paper, None, "riskless")),
        ("NL_DEMAND", (*paper, 6.9, offered)),
        ("NL_ORDER", (*paper, 6.9, offered)),
        ("NL_BOUNDS", (*paper, 7.05)),
        ("EMH_SWEEP", (*line, "budget", "15000, 20000, none")),
        ("EMH_SWEEP", (*line, "cost_change_pct", [[0.1]], "Jumpers", "value, same_buy_profit")),
        ("EMH_SWEEP", (*line, "options", [[3], [4]])),
        ("EMH_SWEEP", (*line, "price_level", [[0.95]], "wrap")),
        ("EMH_SWEEP", (*paper, "alpha", [[15]], "12", "profit, lower_bound, upper_bound")),
        ("EMH_SWEEP", (*line, "assumptions")),
        ("EMH_WHY", (*line, "product, decision, adds")),
        ("EMH_COMPARE", (LINE,)),
    ]
    shapes = [("EMH_WHY", line), ("EMH_RISK", line), ("EMH_RISK", (*line, "products"))]
    buy, limited = (BUY, None, None, SEASON), (BUY, None, LIMITS, None)
    return [
        *((name, arguments, 1e-3) for name, arguments in exact),
        ("EMH_RISK", (*line, "profit_p5"), 0.05),
        *((name, arguments, None) for name, arguments in shapes),
        ("EMH_SOLVE", limited, 1e-3),
        ("EMH_SOLVE", (*buy, "product, order, Delivery week, Grades, Display min"), 1e-2),
        ("EMH_SUMMARY", (BUY, None, WEEKS, SEASON[1:], "profit, revenue"), 1e-3),
        ("EMH_SUMMARY", (*limited, "limits"), 1e-3),
        ("EMH_TOTALS", (*limited, "Supplier"), 1e-3),
        ("EMH_TOTALS", (*limited, "Delivery week", "spend, units"), 1e-3),
        ("EMH_SCENARIOS", (*line, SCENARIOS, "profit, spend"), 1e-3),
        ("EMH_ORDERS", (*limited, SIZES), 1e-3),
        ("EMH_ORDERS", (*limited, SIZES, "Avon", "product, size, units"), 1e-3),
        ("EMH_TRADE", (*buy, history()[:31], "product, sold, planned_to_date"), 1e-3),
        ("EMH_TRADE", (*buy, history()[:31]), None),
        ("NL_FIT", (history(), LINE, SEASON[:1], "units"), None),
    ]


def solved(settings):
    plan = xl_emh.solve(frame(LINE), None, frame(NESTS), **settings)
    figures = {name: plan.summary[name] for name in plan.summary}
    for varies in ("bound", "gap", "proof", "status", "budget_return"):
        figures[varies] = None
    return {"lines": table(plan.lines), "nests": table(plan.nests), "summary": figures}


def python_names():
    plan = xl_emh.solve(frame(LINE))
    fitted = xl_emh.fit(frame(history()), season_length=13)
    compared, risked = xl_emh.compare(plan, plan.lines), xl_emh.risk(plan, seasons=200)
    frames = {
        "assumptions": plan.assumptions,
        "explain": xl_emh.explain(plan),
        "sweep": xl_emh.sweep(plan, "budget", [20_000]),
        "changes": compared.changes,
        "locks": compared.locks,
        "compare": compared.figures,
        "compare rows": compared.figures.T,
        "risk rows": risked.figures.T,
        "risk products": risked.products,
        "depths": risked.depths,
        "histogram": risked.histogram,
        "fit": fitted.products,
        "report": fitted.report,
        "totals": xl_emh.totals(plan, "Category"),
        "scenarios": xl_emh.scenarios(plan, frame(SCENARIOS)),
        "orders": xl_emh.orders(xl_emh.solve(frame(BUY)), frame(SIZES)),
        "trade": xl_emh.trade(xl_emh.solve(frame(BUY), season_length=13), frame(history()[:31])),
        "limits": xl_emh.solve(frame(BUY), limits=frame(LIMITS), weeks=frame(WEEKS)).limits,
    }
    names = {name: list(map(str, each.columns)) for name, each in frames.items()}
    for name, result in {"Fit": fitted, "Comparison": compared, "Risk": risked}.items():
        names[name] = [each for each in dir(result) if not each.startswith("_")]
    return names | {"package": list(xl_emh.__all__)}


def signatures():
    found = {name: [each.name for each in FORMULAS[name].arguments] for name in FORMULAS}
    for name in xl_emh.__all__[2:]:
        parameters = inspect.signature(getattr(xl_emh, name)).parameters.values()
        found[name] = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
    return found


def run(*arguments):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue()


def flags():
    commands = ("demo", "template", "solve", "fit", "batch", "install", "doctor", "orders", "trade")
    return {name: sorted(set(re.findall(r"--\w+", run(name, "-h")[1]))) for name in commands}


def commands(folder):
    """What the commands print and write, for the same line."""
    frame(LINE).to_csv(folder / "line.csv", index=False)
    frame(history()).to_csv(folder / "sales.csv", index=False)
    pd.concat([frame(LINE).assign(store=store) for store in "AB"]).to_csv(
        folder / "long.csv", index=False
    )
    line, out = folder / "line.csv", folder / "out"
    printed = json.loads(run("solve", line, "--set", "budget=20000", "--json")[1])
    statuses = [
        run("solve", line, "--out", folder / "plan.csv")[0],
        run("solve", line, "--set", "budget=-1")[0],
        run("fit", folder / "sales.csv", "--set", "season_length=13", "--json")[0],
        run("batch", folder / "long.csv", "--by", "store", "--out", out, "--workers", 1)[0],
    ]
    written = {path.name: pd.read_csv(path) for path in [folder / "plan.csv", *out.glob("*.csv")]}
    unstable = ["bound", "gap", "proof", "status", "budget_return", "warnings", "warning"]
    return {
        "statuses": statuses,
        "profit": printed["summary"]["profit"],
        "lines": printed["lines"],
        "files": {
            name: table(each.drop(columns=unstable, errors="ignore"))
            for name, each in written.items()
        },
    }


def outline(plan):
    return {"profit": plan.summary["profit"], "products": plan.lines["product"].tolist()}


def texts_in_formulas(path):
    """The formulas of a workbook whose arguments after the four ranges are all plain text."""
    with zipfile.ZipFile(path) as archive:
        parts = [archive.read(n).decode() for n in archive.namelist() if n.endswith(".xml")]
    xml = "".join(parts).replace("&quot;", '"').replace("[#Headers],", "")
    found = re.findall(r'((?:EMH|NL)_[A-Z]+)\((?:[^,()"]*,){4}((?:"[^"]*"|,)+)\)', xml)
    texts = r'(?:^|,)(?:"([^"]*)")?'
    return sorted({(name, *re.findall(texts, rest)) for name, rest in found})


def record(folder):
    with tempfile.TemporaryDirectory() as scratch:
        return {
            "formulas": [call(name, *arguments) for name, arguments, _ in formulas()],
            "solved": list(map(solved, SETTINGS)),
            "names": python_names(),
            "signatures": signatures(),
            "flags": flags(),
            "commands": commands(Path(scratch)),
            "workbooks": {p.name: outline(xl_emh.solve(p)) for p in sorted(folder.glob("*.xlsx"))},
        }


if __name__ == "__main__":
    release = Path(sys.argv[1])
    answers = (f"{json.dumps(key)}: {json.dumps(each)}" for key, each in record(release).items())
    (release / "answers.json").write_text("{" + ",\n".join(answers) + "}\n")
