"""Figures and lists as they read in a sentence."""

from collections.abc import Sequence

from xl_emh import wording
from xl_emh.wording import LONGEST

CUT_SHORT = "Cut short: the time ran out. Raise the time limit in Settings to go on."
WITHIN_THE_GAP = "A difference this small is within the search's proven gap."


def amount(value: float) -> str:
    """Money or units, without a sign.

    >>> amount(-12345.6), amount(7.5), amount(40.0), amount(0.00123)
    ('12,346', '7.50', '40', '0.0012')
    """
    size = abs(value)
    if size >= 100 or size == round(size):
        return f"{size:,.0f}"
    return f"{size:.2f}" if size >= 0.1 else f"{size:.2g}"


def unit_cost(cost: float) -> str:
    """
    >>> unit_cost(1238.2), unit_cost(0.0456)
    ('1,238.20', '0.0456')
    """
    return f"{cost:,.2f}" if cost >= 1 else f"{cost:.3g}"


def listed(items: Sequence[str], joiner: str = "and", most: int = 4, longest: int = 40) -> str:
    """
    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], most=2)
    ('a, b and c', 'a, b and 1 more')
    """
    return wording.listed((wording.shortened(item, longest) for item in items), most, joiner)


def more_or_less(value: float) -> str:
    return f"{amount(value)} {'less' if value < 0 else 'more'}"


def in_a_cell(opening: str, items: Sequence[str]) -> str:
    """A sentence that ends with as many of the items as fit, and a count of the rest."""
    for most in range(len(items), 0, -1):
        rest = [f"and {len(items) - most} more"] * (most < len(items))
        if len(said := f"{opening}{'; '.join([*items[:most], *rest])}.") <= LONGEST:
            break
    return said
