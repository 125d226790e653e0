"""Faults and warnings gathered while reading, so that all are reported at once."""

from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Flags

MOST_ALIKE = 20


class Findings:
    def __init__(self) -> None:
        self.faults: list[str] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def fault(self, sentence: str) -> None:
        self.faults.append(sentence)

    def warn(self, sentence: str) -> None:
        self.warnings.append(sentence)

    def note(self, sentence: str) -> None:
        """Something that was done in reading, and is no cause for doubt."""
        self.notes.append(sentence)

    def statement(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.notes))

    def fault_each(self, entries: Flags | Sequence[int], sentence: Callable[[int], str]) -> None:
        """One fault for each flagged or listed entry; a long run of them ends with a count."""
        found = np.flatnonzero(entries) if isinstance(entries, np.ndarray) else entries
        self.faults += [sentence(int(entry)) for entry in found[:MOST_ALIKE]]
        if len(found) > MOST_ALIKE:
            self.faults[-1] += f" {len(found) - MOST_ALIKE:,} more rows have a fault of this kind."

    def raise_faults(self) -> None:
        if self.faults:
            self.stop()

    def stop(self, otherwise: str = "") -> NoReturn:
        """Raises the faults so far, or `otherwise` if there are none."""
        raise InputError(*dict.fromkeys(self.faults or [otherwise]))

    def unique_warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.warnings))
