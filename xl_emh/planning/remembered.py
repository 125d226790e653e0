"""A problem is searched once. Words, and whatever else is no part of it, then cost no search."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Line
from xl_emh.model.stock.repeat import Repeat
from xl_emh.search.problem import NoPlan, Problem, Solution
from xl_emh.search.solve import solve, with_implied_rules

_UNEXPLAINED = NoPlan("No plan keeps your rules.")


def solve_once(problem: Problem, explain: bool = True) -> Solution:
    """As `solve`. A refusal is remembered too, since finding its cause takes several searches."""
    answers = _answers(fingerprint(problem))
    if answers and explain and answers[0] is _UNEXPLAINED:
        answers.clear()
    if not answers:
        try:
            answers.append(solve(problem, explain))
        except InputError as refusal:
            answers.append(refusal if explain else _UNEXPLAINED)
    if isinstance(answers[0], InputError):
        raise answers[0].with_traceback(None)
    return answers[0]


def fingerprint(value: Problem | Line) -> bytes:
    digest = hashlib.sha256()
    for part in _parts(with_implied_rules(value) if isinstance(value, Problem) else value):
        digest.update(part)
    return digest.digest()


def forget() -> None:
    _answers.cache_clear()


# Keyed on a digest, so that no problem is kept alive with its tables of repeats.
@lru_cache(maxsize=512)
def _answers(digest: bytes) -> list[Solution | InputError]:
    return []


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, Repeat):
        yield from _parts((value.ladder, value.options))
    elif is_dataclass(value):
        yield type(value).__name__.encode()
        for field in fields(value):
            yield from _parts(getattr(value, field.name))
    elif isinstance(value, tuple) and value and is_dataclass(value[0]):
        yield f"({len(value)}".encode()
        for each in value:
            yield from _parts(each)
    else:
        yield f"{value!a},".encode()
