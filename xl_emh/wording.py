"""Names and lists as they read in a sentence."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# Excel cuts longer text in a formula's result.
LONGEST = 255


def shortened(text: str, most: int = 60) -> str:
    """Users' text on one line and of a length that a message can bear."""
    text = " ".join(text[: 4 * most].split())
    return text if len(text) <= most else text[: most - 3] + "..."


def listed(items: Iterable[Any], most: int = 8, joiner: str = "and") -> str:
    """
    >>> listed([4, 9, 12]), listed(range(100), most=2), listed("ab", joiner="or")
    ('4, 9 and 12', '0, 1 and 98 more', 'a or b')
    """
    every = list(items)
    words = [str(item) for item in every[:most]]
    if len(every) > most:
        words.append(f"{len(every) - most:,} more")
    return f" {joiner} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def named(names: Sequence[str], which: ArrayLike, most: int = 3, longest: int = 25) -> str:
    """The first few of the names that `which` picks, by flags or by index.

    >>> named("ABCDE", [True, False, True, False, False]), named("ABCDE", [4, 3, 2, 1])
    ('A and C', 'E, D, C and 1 more')
    """
    picked = np.arange(len(names))[np.asarray(which)]
    return listed((shortened(names[at], longest) for at in picked), most)


def row_list(numbers: Sequence[int]) -> str:
    """
    >>> row_list([4]), row_list([4, 9, 12])
    ('row 4', 'rows 4, 9 and 12')
    """
    return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers)}"


def fitting(sentences: Iterable[str], room: int = LONGEST) -> str:
    """As many of the sentences as fit in a cell; the earlier ones have the first claim."""
    said = ""
    for sentence in filter(None, sentences):
        if len(said) + len(sentence) < room:
            said += f" {sentence}"
    return said.strip()


def capitalised(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]


def roughly(money: float) -> str:
    """
    >>> roughly(433_912), roughly(-7.4)
    ('430,000', '7')
    """
    return f"{float(f'{abs(money):.2g}'):,.0f}"
