"""What Bridge.cls calls through xlwings. A task runs on a thread, so no call need wait for long."""

from collections.abc import Callable, Sequence
from concurrent import futures
from functools import partial
from typing import Any

import xlwings

from xl_emh.errors import InputError
from xl_emh.formulas import FORMULAS, call
from xl_emh.formulas.declaration import FAULT, Block
from xl_emh.hosts.excel import UNFINISHED, sending
from xl_emh.hosts.excel.cells import received, returned


def _formula(name: str, room: Sequence[int] | None, *sent: Any) -> Block:
    declared = FORMULAS[name].arguments if name in FORMULAS else ()
    # An add-in built by an earlier release sends fewer arguments.
    arguments = [received(one.name, value) for one, value in zip(declared, sent, strict=False)]
    return returned(call(name, *arguments), room)


def _files(kind: str, *paths: str) -> Block:
    return [[sending.write_files(kind, *paths)]]


_TASKS: dict[str, Callable[..., Block]] = {
    "formula": _formula,
    "copy": lambda name: [[sending.place_for_copy(name)]],
    **{kind: partial(_files, kind) for kind in sending.WRITERS},
}

# One thread, since the formulas share their solves.
_worker = futures.ThreadPoolExecutor(1)
_latest: futures.Future[Block] = futures.Future()


@xlwings.func
@xlwings.arg("request", "raw")
@xlwings.ret("raw")
def begin(seconds, task, request):  # type: ignore[no-untyped-def]  # xlwings would convert by them
    """Starts a task, and waits for it. One that has not started by now is no longer wanted."""
    global _latest
    _latest.cancel()
    _latest = _worker.submit(_TASKS[task], *request)
    return wait(seconds)


@xlwings.func
@xlwings.ret("raw")
def wait(seconds):  # type: ignore[no-untyped-def]
    if not futures.wait([_latest], seconds).done:
        return [[UNFINISHED]]
    try:
        return _latest.result()
    except InputError as error:
        return [[FAULT + error.faults[0]]]
    except Exception as error:
        # The add-in would take an exception for a Python that has died.
        return [[f"{FAULT}xl-emh failed ({error!r}), through no fault of yours. Please report it."]]
