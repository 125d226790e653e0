"""The command that writes the stores' pick lists."""

from argparse import Namespace

from xl_emh.cli.plans import say_written
from xl_emh.sheets.stores.pick_lists import write_allocation


def run(options: Namespace) -> None:
    settings = dict(options.set)
    print(write_allocation(options.input, options.out, options.history, options.actuals, settings))
    say_written(options.out)
