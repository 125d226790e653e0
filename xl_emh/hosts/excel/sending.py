"""The ribbon's buttons: from a copy of the open workbook to files that need no add-in."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from xl_emh.errors import InputError
from xl_emh.planning.build import build
from xl_emh.planning.plan import Plan, make_plan
from xl_emh.sheets import supplier
from xl_emh.sheets.report import write_report
from xl_emh.sheets.stores.pick_lists import write_allocation
from xl_emh.sheets.trading.report import write_trade_report
from xl_emh.tables.formats.sources import table_in
from xl_emh.tables.read import read_inputs
from xl_emh.trade.advice import advise

_NOTES = "To check.txt"
# A message box shows about 1,024 characters.
_LONGEST_MESSAGE = 900


def place_for_copy(name: str) -> str:
    """A path in a new private folder. A workbook that was never saved has no suffix yet."""
    name = Path(name).name
    return str(Path(tempfile.mkdtemp(prefix="xl-emh-"), name if "." in name else f"{name}.xlsx"))


def write_files(kind: str, copy: str, parent: str, *picked: str) -> str:
    """Fills a new folder in `parent`, deletes the copy, and says what was written.

    `picked` are the files that she chose beside the workbook, each blank if she chose none.
    """
    book = Path(copy)
    with ExitStack() as always, ExitStack() as on_failure:
        always.callback(book.parent.rmdir)
        always.callback(book.unlink, missing_ok=True)
        folder = _new_folder(Path(parent), f"{book.stem} {kind}")
        on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
        said = WRITERS[kind](book, folder, *(Path(name) if name else None for name in picked))
        said = _for_a_message_box(f"The files are in\n{folder}\n\n{said}", folder)
        on_failure.pop_all()
    return said


def _write_buy(book: Path, folder: Path) -> str:
    plan = make_plan(build(read_inputs(book)))
    write_report(plan, folder / "Buy sheet.xlsx", history=table_in(book, "History"))
    try:
        notes = supplier.write_orders(plan, folder / "Supplier orders").notes
    except InputError as error:
        return f"There is a buy sheet, but no supplier order. {error.faults[0]}"
    return _with_checks(_gist(plan), "Check before you send:", notes)


def _write_week(book: Path, folder: Path) -> str:
    sales = {"actuals": table_in(book, "Actuals"), "history": table_in(book, "History")}
    if sales["actuals"] is None:
        raise InputError("there are no sales of this season yet. Paste them on In season.")
    plan = make_plan(build(read_inputs(book)))
    advice = advise(plan, sales["actuals"])
    write_trade_report(plan, advice, sales, folder / "Monday and WSSI.xlsx", [book])
    return _with_checks(advice.verdict, "Check before you act:", advice.notes)


WRITERS: dict[str, Callable[..., str]] = {
    "buy": _write_buy,
    "Monday": _write_week,
    "pick lists": write_allocation,
}


def _with_checks(gist: str, heading: str, notes: Sequence[str]) -> str:
    return "\n".join([gist, "", heading, *(f"- {note}" for note in notes)]) if notes else gist


def _for_a_message_box(said: str, folder: Path) -> str:
    """What the box would cut off may be a warning, so all of it goes into a file."""
    if len(said) <= _LONGEST_MESSAGE:
        return said
    (folder / _NOTES).write_text(said, encoding="utf-8-sig")
    return f'{said[:_LONGEST_MESSAGE].rpartition(" ")[0]}…\n\nRead the rest in "{_NOTES}" there.'


def _new_folder(parent: Path, name: str) -> Path:
    """Never an earlier one, whose orders may have been sent."""
    names = (f"{name} {number}" if number > 1 else name for number in count(1))
    folder = next(parent / each for each in names if not (parent / each).exists())
    try:
        folder.mkdir()
    except OSError as error:
        raise InputError(
            f"nothing can be written in {parent} ({error.strerror}). Choose a folder on this "
            "computer or on a network drive."
        ) from error
    return folder


def _gist(plan: Plan) -> str:
    figures = plan.summary
    gist = (
        f"The plan buys {figures['units']:,.0f} units of {figures['options']:,.0f} products, "
        f"for {figures['spend']:,.0f}."
    )
    if plan.solution.timed_out:
        gist += (
            " The search stopped at its time limit, so this can differ from the Plan page. "
            "Read the buy sheet before you send an order."
        )
    return gist
