"""What reading has to say: faults, which are all reported at once, doubts, and what was done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn, TypeVar

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Flags

MOST_ALIKE = 20
T = TypeVar("T")


@dataclass
class Findings:
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    opening: str = ""

    def about(self, title: str) -> "Findings":
        """The same findings, where each fault, warning or note opens with a table's title."""
        return replace(self, opening=title and f"{title}: ")

    def fault(self, *sentences: str) -> None:
        self.faults += [self.opening + each for each in sentences]

    def warn(self, *sentences: str) -> None:
        self.warnings += [self.opening + each for each in sentences]

    def note(self, *sentences: str) -> None:
        """Something that was done in reading, and is no cause for doubt."""
        self.notes += [self.opening + each for each in sentences]

    def fault_each(self, entries: Flags | Sequence[int], sentence: Callable[[int], str]) -> None:
        """One fault for each flagged or listed entry; a long run of them ends with a count."""
        found = np.flatnonzero(entries) if isinstance(entries, np.ndarray) else entries
        self.faults += [sentence(int(entry)) for entry in found[:MOST_ALIKE]]
        if len(found) > MOST_ALIKE:
            self.faults[-1] += f" {len(found) - MOST_ALIKE:,} more rows have a fault of this kind."

    def if_sound(self, read: Callable[[], T], needed: bool, what: str = "the column") -> T | None:
        """What `read` gives. Unless it is `needed`, a fault is only a warning, and gives None."""
        faults, warnings, notes = map(len, (self.faults, self.warnings, self.notes))
        value = read()
        if needed or len(self.faults) == faults:
            return value
        self.warnings[warnings:] = [f"{self.faults[faults]} Until then {what} is not used."]
        del self.faults[faults:], self.notes[notes:]
        return None

    def raise_faults(self) -> None:
        if self.faults:
            self.stop()

    def stop(self, otherwise: str = "") -> NoReturn:
        """Raises the faults so far, or `otherwise` if there are none."""
        raise InputError(*dict.fromkeys(self.faults or [self.opening + otherwise]))

    def unique_warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.warnings))

    def statement(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.notes))
