"""Her columns as traits of last year's products and this year's, and each forecast in words."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.newcomers import Described, Forecast
from xl_emh.fitting.panel import ratio, totals
from xl_emh.fitting.traits import of_numbers, of_values
from xl_emh.model.line import Array, Flags, Index
from xl_emh.planning.history.range import Range
from xl_emh.planning.history.sources import find
from xl_emh.tables.history import History
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.values import cells
from xl_emh.wording import named, shortened

_REACH = re.compile(r"(?i)grade|store|door|branch")
_FEWEST_AMOUNTS = 7  # distinct numbers, below which each is a value of its own
_MOST_COLOURS = 12
_WORTH_SAYING, _MOST_SAID = 0.05, 4


@dataclass(frozen=True, eq=False)
class Traits:
    """`headers` names each trait of `described`, and `words` each listed product's value of it."""

    described: Described
    headers: list[str]
    words: list[list[str]]


def traits_of(past: History, planned: Range) -> Traits:
    inputs, sources, known = planned.inputs, planned.sources, len(past.products)
    group = np.concatenate([planned.panel.catalogue.nest, planned.group])
    price = np.log(np.concatenate([planned.cleaned.usual_price, inputs.numbers["price"]]))
    usual = _usual_in_group(price, group, known)
    strange = np.flatnonzero(planned.group < 0)
    usual[known + strange] = _usual_in_group(price[known:], inputs.nest, len(inputs))[strange]
    terms = [of_numbers(price - usual, known), of_numbers(usual, known)]
    headers = [inputs.label("price")] * 2
    words = [
        _higher_or_lower((price - usual)[known:], "price"),
        _higher_or_lower(usual[known:] - usual[:known].mean(), "prices in its group"),
    ]
    for column in inputs.own.values():
        headers.append(column.header)
        term, said = _trait(_both_years(past, planned, column), known)
        terms.append(term)
        words.append(said)
    reach = np.array([bool(_REACH.search(header)) for header in headers])
    style = _styles(past, planned, group)
    new = sources.new | sources.kept
    grouped = (group >= 0) & (group != planned.panel.catalogue.ungrouped)
    described = Described(
        group, grouped, terms, reach, style, sources.twins, new, sources.continues
    )
    return Traits(described, headers, words)


def rests_on(past: History, planned: Range, traits: Traits, found: Forecast, at: int) -> str:
    """Such as "Knitwear, black +35%, higher price -40%"."""
    effects = [(words[at], found.by_trait[trait, at]) for trait, words in enumerate(traits.words)]
    effects.append(("its other colours", found.by_colours[at]))
    effects.sort(key=lambda each: -abs(each[1]))
    effects = [each for each in effects[:_MOST_SAID] if abs(each[1]) >= _WORTH_SAYING]
    if planned.sources.new[at] and len(twins := planned.sources.twins[at]):
        effects.append((f"like {named(past.products, twins, 2)}", found.by_twins[at]))
    said = [f"{words} {np.expm1(effect):+.0%}".replace("-0%", "+0%") for words, effect in effects]
    if not planned.sources.new[at]:
        return ", ".join(said)
    group = shortened((*planned.groups, "")[planned.group[at]], 25) or "Whole range"
    return ", ".join([group, *said]) if said else f"{group} average"


def carried(past: History, planned: Range) -> Flags | None:
    """By store of the history and listed product. None where every store carries everything.

    Stores says which do. Without it, a grade goes to the stores that sold most of that grade.
    """
    inputs, known = planned.inputs, len(past.products)
    if len(past.stores) < 2 or (grades := inputs.kept("grades")) is None:
        return None
    sold = np.zeros((len(past.stores), known))
    sold[past.store[past.units > 0], past.product[past.units > 0]] = 1
    column = _both_years(past, planned, grades)
    values, grade = column.groups
    holds = (grade[:known, None] == np.arange(len(values))) & np.array(values, bool)
    shown = sold @ holds >= holds.sum(axis=0) / 2
    stocked = shown[:, grade[known:]]
    if inputs.stores is not None and inputs.carried_in is not None:
        place = find(past.stores, inputs.stores.names)
        stocked[place >= 0] = inputs.carried_in.T[place[place >= 0]]
    return stocked | ~stocked.any(axis=0)


def _usual_in_group(values: Array, group: Index, known: int) -> Array:
    sums = totals(group[:known], values[:known])
    return ratio(sums, np.bincount(group[:known]).astype(float))[group]


def _higher_or_lower(values: Array, what: str) -> list[str]:
    return [f"{'higher' if value > 0 else 'lower'} {what}" for value in values]


def _both_years(past: History, planned: Range, column: ProductColumn) -> ProductColumn:
    """Her column, for the history's products and then the listed ones. Each fills the other."""
    inputs = planned.inputs
    same = (texts for header, texts in past.attributes.items() if inputs.column(header) is column)
    old = list(next(same, [""] * len(past.products)))
    listed = list(column.texts)
    for at, own in enumerate(planned.sources.own):
        if own >= 0:
            old[own] = old[own] or listed[at]
            listed[at] = listed[at] or old[own]
    return ProductColumn(column.header, old + listed, mark=column.mark)


def _trait(column: ProductColumn, known: int) -> tuple[Array, list[str]]:
    values, codes = column.groups
    header = shortened(column.header, 20)
    filled = np.array([bool(each) and each.casefold() not in cells.NO_VALUE for each in values])
    if filled.sum() >= _FEWEST_AMOUNTS and np.isfinite(column.numbers[filled[codes]]).all():
        # A 0 often stands for a blank, such as last year's sales of a new product.
        amounts = np.log(np.where(column.numbers > 0, column.numbers, np.nan))
        term = of_numbers(amounts, known)
        return term, _higher_or_lower(term[known:].sum(axis=1), header)
    words = [_in_words(header, shortened(value, 20)) for value in values]
    return of_values(np.where(filled[codes], codes, -1), known), [words[c] for c in codes[known:]]


def _in_words(header: str, value: str) -> str:
    """A word speaks for itself, and a code needs its heading.

    >>> [_in_words("Fit", value) for value in ("Slim", "LS tee", "AB", "2", "Yes")]
    ['slim', 'LS tee', 'Fit AB', 'Fit 2', 'Fit Yes']
    """
    if not re.search(r"[a-z]{2}", value) or cells.yes_or_no(value) is not None:
        return f"{header} {value}"
    return value.lower() if value.istitle() and value.isalpha() else value


def _styles(past: History, planned: Range, group: Index) -> Index:
    """From her Style column, or else from the codes: W5002-CRE and W5002-NAV are one style."""
    inputs = planned.inputs
    header = inputs.label("style")
    given = (each for name, each in past.attributes.items() if name in (header, "Style"))
    old = list(next(given, [""] * len(past.products)))
    for own, style in zip(planned.sources.own, inputs.texts["style"], strict=True):
        if own >= 0:
            old[own] = old[own] or style
    codes = (*past.products, *inputs.products)
    stems = [
        (nest, re.sub(r"[-_/ .][^-_/ .]*$", "", code))
        for nest, code in zip(group, codes, strict=True)
    ]
    known = len(old)
    colours, in_group = Counter(stems[:known]), Counter(group[:known])
    keys = [
        style or (stem[1] if colours[stem] < min(_MOST_COLOURS + 1, in_group[stem[0]]) else code)
        for style, stem, code in zip([*old, *inputs.texts["style"]], stems, codes, strict=True)
    ]
    return np.unique([key.casefold() for key in keys], return_inverse=True)[1]
