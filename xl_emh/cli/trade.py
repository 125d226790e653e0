"""The trade command: a plan against this season's sales."""

from argparse import Namespace

from xl_emh.cli import printing
from xl_emh.cli.plans import checked_suffix, say_written
from xl_emh.files import write_csv
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.tables.read import read_inputs
from xl_emh.trade.advice import trade


def run(options: Namespace) -> None:
    suffix, inputs = checked_suffix(options.out, ".xlsx", ".csv"), [options.input, options.actuals]
    plan = make_plan(build(read_inputs(options.input, overrides=dict(options.set))))
    table = trade(plan, options.actuals)
    if suffix == ".csv":
        write_csv(options.out, table.columns.tolist(), table.itertuples(index=False), inputs)
    elif suffix:
        from xl_emh.sheets.trade_report import write_trade_report

        write_trade_report(table, options.out, inputs)
    print(printing.trade_json(table) if options.json else printing.trade_text(table))
    say_written(options.out)
