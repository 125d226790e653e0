"""Products that differ in nothing but their names.

Swapping two of them changes no figure, so some best plan carries only the first few of each set.
The proof keeps to such plans.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search.bound.regions import Regions
from xl_emh.search.rows import CARRIED, ORDER, QUANTITIES, REVENUE, LimitRows
from xl_emh.search.space import Space


def first_twins(space: Space) -> Index:
    """For each product, the first that is just like it, which may be itself."""
    rule, size, limits = space.pricing, len(space), space.limits
    bound_to_style = rule.mixed | (rule.free & ~rule.alone)
    facts = [space.nest, space.utility, space.decay, space.reach, space.line_cost, space.must]
    facts += [rule.low, rule.high, rule.base, rule.slope, space.highest_price, space.factor]
    facts += [np.where(bound_to_style, rule.style, -1)]
    facts += [each for each in vars(space.stocking).values() if np.ndim(each)]
    facts += space.saleable or []
    table = np.array(facts, float)
    order = np.lexsort(table)
    alike = (table[:, order[1:]] == table[:, order[:-1]]).all(axis=0)
    twin, firsts = np.arange(size), dict[tuple[bytes, ...], int]()
    if not alike.any():
        return twin
    use, members = limits.use.tocsc(), limits.members.tocsc()

    def terms(product: int) -> tuple[bytes, ...]:
        columns = [(use, quantity * size + product) for quantity in range(QUANTITIES)]
        spans = [(a, slice(*a.indptr[j : j + 2])) for a, j in [*columns, (members, product)]]
        return tuple(a.indices[span].tobytes() + a.data[span].tobytes() for a, span in spans)

    for j in np.union1d(order[1:][alike], order[:-1][alike]).tolist():
        twin[j] = firsts.setdefault((table[:, j].tobytes(), *terms(j)), j)
    return twin


def in_turn(regions: Regions, twin: Index) -> tuple[Flags, Flags, Array]:
    """The rows whose earlier twins are all in the cell, and those with a later one that is forced.

    Also, by (carried and dropped, row): how many unforced twins then go the same way, with itself.
    """
    rows, by_twin = regions.rows, np.argsort(twin, kind="stable")
    rank = np.empty(len(twin), np.intp)
    rank[by_twin] = np.arange(len(twin)) - np.searchsorted(twin[by_twin], twin[by_twin])
    keys, rank = regions.cell * len(twin) + twin[rows.product], rank[rows.product]
    order = np.argsort(keys, kind="stable")
    first = np.r_[True, keys[order][1:] != keys[order][:-1]]
    starts, group, alive = np.flatnonzero(first), np.empty_like(keys), np.empty(len(keys), bool)
    group[order] = first.cumsum() - 1
    alive[order] = rank[order] == np.arange(len(keys)) - starts[group[order]]
    counts = np.array([rows.forced, alive]) * (rank + 1)
    forced, present = np.maximum.reduceat(counts[:, order], starts, axis=1)[:, group]
    return alive, rank < forced, np.maximum([rank + 1.0 - forced, present - rank], 1)


def with_counts(space: Space, has_twin: Flags) -> LimitRows:
    """The limits, and for each maximum over twins, how many of its members it can afford.

    A bound would otherwise carry part of one more, and no split on a single twin could stop that.
    """
    limits, size, terms = space.limits, len(space), space.stocking
    counts = []
    for row in np.flatnonzero(~limits.is_min & (limits.members @ has_twin.astype(float) > 1)):
        use = limits.use[[row]].toarray().reshape(QUANTITIES, size)
        least = use[ORDER] * terms.low
        if (use < 0).any() or use[REVENUE].any() or has_twin @ least <= least.sum() / 2:
            continue
        fitting = np.sort(least[least > 0]).cumsum() <= limits.allowed[row] * (1 + 1e-9)
        if not fitting.all():
            counts.append((row, np.flatnonzero(least > 0), fitting.sum()))
    if not counts:
        return limits
    rows, members, most = zip(*counts, strict=True)
    longer = limits.take(np.r_[: len(limits), rows])
    starts, columns = np.cumsum([0, *map(len, members)]), CARRIED * size + np.concatenate(members)
    use = csr_array((np.ones(len(columns)), columns, starts), (len(rows), QUANTITIES * size))
    allowed, scale = np.r_[limits.allowed, most], np.r_[limits.scale, np.add(most, 1)]
    return replace(longer, use=vstack([limits.use, use], "csr"), allowed=allowed, scale=scale)
