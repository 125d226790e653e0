"""Which product to mark down, in which week and how deep.

With demand known, the best path holds one step and then the next. So those paths are listed, once
as they start next week and once as they start the week after. Each is valued in seasons from poor
to good. The price for next week must suit them all, but what follows may differ between a poor, a
middling and a good season, since she will have seen more by then.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.trade.position import Position
from xl_emh.trade.selling import Seasons

_KINDS = 3  # of season, that later weeks can tell apart
_SEASONS_OF_A_KIND = 3
_MOST_SWITCHES = 14
# A step is taken only if it beats waiting a week by this share of the stock's value.
_LEAST_GAIN = 1e-4


@dataclass(frozen=True, eq=False)
class Markdowns:
    """By product. Gains are each product's own, though a style is decided as one."""

    next_week: Array  # the discount to be at
    step_week: Array  # when the next step is expected; NaN if none is
    over_holding: Array  # what the step gains over keeping today's price until `held_until`
    over_a_week: Array  # and over waiting one week
    held_until: int
    seasons: Seasons  # at today's prices
    discount: Array  # by season, product and week to come


def plan_markdowns(position: Position, intake: Array, barred: Flags) -> Markdowns:
    """`intake` is all that is expected to land. A `barred` product keeps its price next week."""
    seasons = position.seasons(_KINDS * _SEASONS_OF_A_KIND)
    held = position.markdown
    steps = np.append(0, position.terms.steps)
    weeks = position.weeks_left
    hold = _weeks_to_her_next_step(position)
    if len(steps) == 1 or weeks == 0:
        unmoved = np.broadcast_to(position.discount, seasons.demand.shape)
        return Markdowns(held, held + np.nan, 0 * held, 0 * held, position.now, seasons, unmoved)

    paths = _paths(len(steps), weeks, hold)
    paths = np.pad(paths, ((0, 0), (0, intake.shape[1] - weeks)), "edge")
    own = _takings(position, seasons, intake, steps, paths)
    together = _adding(position.colours)
    shared = (own.reshape(-1, len(held)) @ together.T).reshape(*own.shape[:2], -1)
    shared = shared[..., position.colours]

    starts = paths[:, 0]
    best_paths = [shared[starts == step].max(axis=0) for step in range(len(steps))]
    by_step = np.sum(best_paths, axis=1)
    # A step no deeper than today's price is today's price.
    over_waiting = np.where(steps[:, None] > held, by_step - by_step[0], 0)
    supply = position.ledger.stock + intake.sum(axis=1)
    hurdle = _LEAST_GAIN * _of_style(position, supply * position.net_ticket)
    moves = (over_waiting.max(axis=0) > hurdle) & _may_move(position, supply, barred)
    step = np.where(moves, over_waiting.argmax(axis=0), 0)

    def best(allowed: Flags) -> tuple[Index, Array]:
        """The path in each kind of season, and the product's own expected takings."""
        path = np.where(allowed[:, None], shared, -np.inf).argmax(axis=0)
        return path, np.take_along_axis(own, path[None], axis=0)[0].sum(axis=0)

    path, takings = best(starts[:, None] == step)
    _, after_a_week = best((starts == 0)[:, None])
    _, after_holding = best((paths[:, hold - 1] == 0)[:, None])
    next_week = np.maximum(steps[step], held)
    likely = steps[paths[path[_KINDS // 2], :weeks]] > held[:, None]
    discount = np.maximum(steps[paths[path]], position.discount)
    return Markdowns(
        next_week=next_week,
        step_week=np.where(likely.any(axis=1), position.now + 1 + likely.argmax(axis=1), np.nan),
        over_holding=(takings - after_holding) * moves,
        over_a_week=(takings - after_a_week) * moves,
        held_until=position.now + hold,
        seasons=seasons,
        discount=np.repeat(discount, _SEASONS_OF_A_KIND, axis=0),
    )


def _weeks_to_her_next_step(position: Position) -> int:
    """How long today's price would hold if she kept to her calendar after next week."""
    terms = position.terms
    sale = (terms.discount - terms.promotions).max(axis=0)[position.now :]
    deeper = np.flatnonzero(sale > sale[:1])
    return int(deeper[0]) if deeper.size else len(sale)


def _paths(steps: int, weeks: int, hold: int) -> Index:
    """Step numbers by path and week, the shallowest first. Step 0 is today's price."""
    week = np.arange(weeks)
    switches = np.unique(np.linspace(1, weeks, _MOST_SWITCHES).round())
    stays = (week >= switches[:, None]).astype(np.intp)
    paths = np.vstack([np.minimum(step + stays, steps - 1) for step in range(steps)])
    return np.unique(np.vstack([paths * (week >= start) for start in {0, 1, hold}]), axis=0)


def _takings(
    position: Position, seasons: Seasons, intake: Array, steps: Array, paths: Index
) -> Array:
    """Takings above salvage, times their chance, by path, kind of season and product."""
    discount = np.maximum(steps[:, None, None], position.discount)
    lift = position.forecast.lift(discount) / position.forecast.lift(position.discount)
    margin = position.net_ticket[:, None] * (1 - discount) - position.terms.salvage[:, None]
    # No clearance sells below salvage.
    lift[..., position.weeks_left :] *= margin[..., position.weeks_left :] > 0
    demand = (lift[:, None] * seasons.demand).transpose(3, 0, 1, 2).astype(np.float32)
    margin = margin.transpose(2, 0, 1).astype(np.float32)

    stock = np.zeros((len(paths), *seasons.demand.shape[:2]), np.float32)
    takings = stock.copy()
    stock += position.ledger.stock
    for week, step in enumerate(paths.T):
        stock += intake[:, week].astype(np.float32)
        sold = np.minimum(demand[week][step], stock)
        stock -= sold
        takings += sold * margin[week][step][:, None]
    weighted = takings * seasons.chance[:, None]
    return weighted.reshape(len(paths), _KINDS, _SEASONS_OF_A_KIND, -1).sum(axis=2)


def _may_move(position: Position, supply: Array, barred: Flags) -> Flags:
    """It has been read, it has stock, and it would not sell out at today's price."""
    to_come = position.demand[:, : position.weeks_left].sum(axis=1)
    surplus = _of_style(position, np.maximum(supply - to_come, 0))
    ready = (position.now >= position.read_week) | (position.full_price_left == 0)
    ready &= np.isfinite(position.launch_week) & (position.ledger.stock >= 1)
    free = _of_style(position, barred) == 0
    return free & (surplus >= 1) & (_of_style(position, ready) > 0)


def _adding(groups: Index) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))


def _of_style(position: Position, values: Array | Flags) -> Array:
    return totals(position.colours, values.astype(float))[position.colours]
