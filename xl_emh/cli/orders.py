"""The command that writes supplier orders."""

from argparse import Namespace

from xl_emh.cli.plans import say_written
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.sheets.supplier import write_orders
from xl_emh.tables.read import read_inputs


def run(options: Namespace) -> None:
    plan = make_plan(build(read_inputs(options.input, overrides=dict(options.set))))
    written = write_orders(
        plan,
        options.out,
        columns=_names(options.columns),
        split_by=options.split_by,
        agreed=_names(options.send_anyway),
        inputs=[options.input],
    )
    for order in written.orders:
        units = sum(line.units.sum() for line in order.lines)
        print(f"{order.name}: {units:,.0f} units in {len(order.lines):,} options")
    print("\nCheck before you send:")
    for note in (*written.notes, *plan.warnings):
        print(f"- {note}")
    for path in written.paths:
        say_written(path)


def _names(text: str) -> list[str]:
    return list(filter(None, map(str.strip, text.split(","))))
