"""Past sales, laid beside the plan's products."""

import numpy as np

from xl_emh.fitting.mix.exposure import Rows
from xl_emh.model.arrays import Index
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.values.labels import group_key


def places(wanted: tuple[str, ...], among: tuple[str, ...]) -> Index:
    """Each name's place, or -1. Case and spacing count only to tell two names apart."""
    loose = {group_key(name): at for at, name in enumerate(among)}
    exact = {name: at for at, name in enumerate(among)}
    return np.array([exact.get(name, loose.get(group_key(name), -1)) for name in wanted], np.intp)


def joined(inputs: Inputs, sales: History) -> tuple[Index, Index]:
    """One list of the plan's products and then the others: each sold one's place, and the groups.

    A product that has gone is in the group that her sales name, or that of one that is like it.
    """
    place = places(sales.products, inputs.products)
    gone = place < 0
    place[gone] = len(inputs) + np.arange(gone.sum())
    group = places(sales.nests, inputs.nests)[sales.nest]
    known = {name: at for at, name in enumerate(sales.products)}
    for j, text in enumerate(inputs.texts["like"]):
        for like in inputs.likes(j, known.__contains__) if text else ():
            if like in known and group[known[like]] < 0:
                group[known[like]] = inputs.nest[j]
    group = np.where(group < 0, len(inputs.nests) + sales.nest, group)
    return place, np.r_[inputs.nest, group[gone]]


def as_rows(sales: History, item: Index, store: Index) -> Rows:
    """`item` and `store` run by row, with -1 for one to leave out."""
    stock = np.where(sales.sold_out, 0, sales.stock)
    return Rows.added_up(item, store, sales.period, sales.units, stock)
