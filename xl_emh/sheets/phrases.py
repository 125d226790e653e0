"""Sentences that a sheet builds from its own cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from xl_emh.sheets.page import Computed, quoted

LINE_BREAK = Computed("CHAR(10)", "\n")


@dataclass(frozen=True)
class Number:
    cell: Computed
    places: int = 0
    percent: bool = False


def sentence(*parts: str | Computed | Number) -> Computed:
    """The parts joined, or nothing if one of the numbers is missing.

    >>> sentence("of ", Number(Computed("A1", 1234.5)))
    Computed(formula='IFERROR("of "&FIXED(A1*1,0),"")', value='of 1,235', array=False)
    """
    formula = "&".join(_formula(part) for part in parts if part != "")
    numbers = [part for part in parts if isinstance(part, Number)]
    complete = not any(isinstance(each.cell.value, str) for each in numbers)
    text = "".join(map(_text, parts)) if complete else ""
    return Computed(f'IFERROR({formula},"")' if numbers else formula, text)


def either(test: Computed, then: str | Computed, otherwise: str | Computed) -> Computed:
    chosen = then if test.value else otherwise
    formula = f"IF({test.formula},{_formula(then)},{_formula(otherwise)})"
    return Computed(formula, chosen if isinstance(chosen, str) else chosen.value)


def refreshed(cell: str | Computed) -> str | Computed:
    """Tied to the clock. LibreOffice can otherwise keep the saved text of a cell on a page."""
    return cell if isinstance(cell, str) else Computed(f"IF(NOW()>0,{cell.formula})", cell.value)


def blank(cell: Computed) -> Computed:
    return Computed(f'{cell.formula}=""', cell.value == "")


def joined(parts: Sequence[Computed], before: str = "", after: str = " ") -> Computed:
    """Each part that is not blank, between `before` and `after`. Excel 2016 has no TEXTJOIN."""
    ends = LINE_BREAK if after == "\n" else after
    return sentence(*(either(blank(part), "", sentence(before, part, ends)) for part in parts))


def positive(cell: Computed) -> Computed:
    return Computed(f"N({cell.formula})>0", number(cell) > 0)


def ratio(part: Computed, whole: Computed, plus: float = 0) -> Computed:
    """Blank where either is blank, or there is nothing to divide by."""
    formula = f'IFERROR({part.formula}/{whole.formula}{f"{plus:+g}" if plus else ""},"")'
    if isinstance(part.value, str) or not number(whole):
        return Computed(formula, "")
    return Computed(formula, number(part) / number(whole) + plus)


def number(cell: Computed) -> float:
    """The cell's value as N() gives it."""
    return 0.0 if isinstance(cell.value, str) else float(cell.value)


def _formula(part: str | Computed | Number) -> str:
    if isinstance(part, Number):
        # FIXED follows the user's locale, which a TEXT format does not. "" times 1 is an error.
        fixed = f"FIXED({part.cell.formula}*{100 if part.percent else 1},{part.places})"
        return f'{fixed}&"%"' if part.percent else fixed
    return quoted(part) if isinstance(part, str) else part.formula


def _text(part: str | Computed | Number) -> str:
    if isinstance(part, Number):
        exact = Decimal(f"{float(part.cell.value) * (100 if part.percent else 1):.15g}")
        rounded = exact.scaleb(part.places).to_integral_value(ROUND_HALF_UP).scaleb(-part.places)
        return f"{rounded:,.{part.places}f}{'%' if part.percent else ''}"
    return part if isinstance(part, str) else str(part.value)
