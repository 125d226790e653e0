"""The command line. Bad input exits with 2 and its sentences on standard error."""

import argparse
import errno
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from xl_emh.errors import InputError
from xl_emh.files import DISK_FULL
from xl_emh.version import VERSION

_INPUT_HELP = "your line: a workbook, a CSV, or a folder with products.csv and the like"
_NO_MEMORY = "There is too little memory: close other programs, or give fewer rows at a time."
_LOADING_WITHOUT_MEMORY = ("failed to map segment", "allocate memory", "paging file is too small")
_WINDOWS_NO_MEMORY = (8, 14, 1450, 1455)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows console or pipe may not have every letter of a product's name.
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            options = _parser().parse_args(arguments)
        finally:
            sys.stdout.flush()  # the help
        # Imported late, so that help is instant and doctor needs nothing that may be broken.
        module, function = options.run.split(":")
        status = getattr(import_module(f"xl_emh.cli.{module}"), function)(options)
        sys.stdout.flush()
    except InputError as error:
        return _stop(str(error), 2)
    except KeyboardInterrupt:
        return _stop("Stopped.", 130)
    except MemoryError:
        return _stop(_NO_MEMORY, 1)
    except ImportError as error:
        if not any(words in str(error) for words in _LOADING_WITHOUT_MEMORY):
            raise
        return _stop(_NO_MEMORY, 1)
    except OSError as error:
        return _stop(_explained(error), 1)
    return status or 0


def _explained(error: OSError) -> str:
    if error.errno == errno.ENOMEM or getattr(error, "winerror", None) in _WINDOWS_NO_MEMORY:
        return _NO_MEMORY
    if error.errno in DISK_FULL:
        return "The disk is full, so the output is not complete: free some space and run it again."
    # Windows reports a pipe that its reader has closed as an invalid argument.
    if isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and not error.filename):
        return "The output was closed before all of it was written."
    about = f" ({error.filename})" if error.filename else ""
    return f"The system refused a step of the work: {error.strerror or error}{about}."


def _stop(sentence: str, status: int) -> int:
    for stream, text in ((sys.stdout, ""), (sys.stderr, f"{sentence}\n")):
        try:
            stream.write(text)
            stream.flush()
        except OSError:
            # Python would try what is left again as it exits, and print a traceback.
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xl-emh", description="Which products to carry, at what price, and how many to order."
    )
    parser.add_argument("--version", action="version", version=f"xl-emh {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="command")

    def command(name: str, run: str, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    command("demo", "plans:demo", "Solve the template's invented knitwear line.")

    template = command("template", "plans:template", "Write a new copy of the template workbook.")
    template.add_argument("file", type=Path, metavar="FILE", help="a new .xlsx file")
    template.add_argument(
        "--lite", action="store_true", help="for xlwings Lite, in Excel for Mac or the web"
    )

    solve = command("solve", "plans:solve", "Plan a line.")
    solve.add_argument("input", type=Path, metavar="INPUT", help=_INPUT_HELP)
    _add_settings(solve)
    _add_outputs(solve, "plan.xlsx", "write the buy sheet: .xlsx, or .csv for the lines alone")

    orders = command("orders", "orders:run", "Write each supplier's order, ready to send.")
    orders.add_argument("input", type=Path, metavar="INPUT", help=_INPUT_HELP)
    orders.add_argument("--out", required=True, type=Path, metavar="FOLDER", help="for the orders")
    orders.add_argument(
        "--columns", default="", metavar="COLUMN[,COLUMN]", help="more columns of Products to show"
    )
    orders.add_argument(
        "--split-by",
        default="",
        metavar="COLUMN",
        help="an order for each supplier and value, such as each ex-factory date",
    )
    orders.add_argument(
        "--send-anyway",
        default="",
        metavar="COLUMN[,COLUMN]",
        help="columns to send though they look like your cost or margin",
    )
    _add_settings(orders)

    allocate = command("allocate", "allocate:run", "Write each store's pick list.")
    allocate.add_argument("input", type=Path, metavar="INPUT", help=_INPUT_HELP)
    allocate.add_argument("--history", type=Path, metavar="FILE", help="last year's sales by store")
    allocate.add_argument(
        "--actuals", type=Path, metavar="FILE", help="sales and stock by store, for a top-up"
    )
    allocate.add_argument("--out", required=True, type=Path, metavar="FOLDER", help="for the lists")
    _add_settings(allocate)

    trade = command("trade", "trade:run", "Set this season's sales against the plan.")
    trade.add_argument("input", type=Path, metavar="INPUT", help=_INPUT_HELP)
    trade.add_argument(
        "actuals",
        type=Path,
        nargs="?",
        metavar="ACTUALS",
        help="weekly sales, unless INPUT has them",
    )
    trade.add_argument("--history", type=Path, metavar="FILE", help="last year's weekly sales")
    trade.add_argument("--by", default="", metavar="COLUMN", help="what Monday's page adds up by")
    _add_settings(trade)
    _add_outputs(trade, "week.xlsx", "write Monday's page and the WSSI, or the advice as .csv")

    review = command("review", "trade:review", "Look back on any season's sales.")
    review.add_argument("sales", type=Path, metavar="SALES", help="a workbook or a CSV")
    line = review.add_mutually_exclusive_group()
    line.add_argument("--products", type=Path, metavar="INPUT", help="for costs and other columns")
    line.add_argument("--plan", type=Path, metavar="INPUT", help="the buy, to split the miss")
    review.add_argument("--by", default="", metavar="COLUMN", help="what to add up by")
    _add_settings(review)
    _add_outputs(review, "review.xlsx", "write the review with next year's history, or as .csv")

    fit = command("fit", "fit:run", "Estimate a line's inputs from its sales history.")
    fit.add_argument("history", type=Path, metavar="HISTORY", help="a workbook or a CSV")
    fit.add_argument("--products", type=Path, metavar="INPUT", help="the candidates, with costs")
    _add_settings(fit)
    _add_outputs(fit, "inputs.xlsx", "write a workbook to plan from")

    batch = command("batch", "batch:run", "Plan every group of one long table.")
    batch.add_argument("input", type=Path, metavar="INPUT", help="a CSV or Parquet file")
    batch.add_argument("--by", required=True, metavar="COLUMN[,COLUMN]", help="what makes a group")
    batch.add_argument("--out", required=True, type=Path, metavar="FOLDER", help="for the results")
    _add_settings(batch)
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    batch.add_argument(
        "--workers", type=int, metavar="N", help="local cores to use; all by default"
    )

    install = command(
        "install", "hosts:install", "Make the formulas live in a spreadsheet program."
    )
    install.add_argument("host", choices=["excel", "libreoffice"])
    install.add_argument("--undo", action="store_true", help="remove what was installed")

    command("doctor", "hosts:doctor", "Check each link from Python to the cell.")
    return parser


class _AddSetting(argparse.Action):
    """A later value replaces an earlier one, but each of several headers counts."""

    def __call__(self, parser: Any, options: Any, setting: Any, flag: Any = None) -> None:
        name, value = setting
        if name == "headers" and (earlier := dict(options.set).get(name)) and value:
            value = f"{earlier}; {value}"
        options.set = [*options.set, (name, value)]


def _add_settings(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--set",
        action=_AddSetting,
        default=[],
        type=_setting,
        metavar="name=value",
        help="override a setting; may be repeated",
    )


def _add_outputs(command: argparse.ArgumentParser, example: str, purpose: str) -> None:
    command.add_argument("--json", action="store_true", help="print JSON and nothing else")
    command.add_argument("--out", type=Path, metavar=example, help=purpose)


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f'"{text}" is not name=value, such as budget=50000')
    return name.strip(), value
