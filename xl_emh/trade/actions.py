"""Each product's action and its reason, in words drawn from the figures beside them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_emh.model.arrays import Array
from xl_emh.trade.standing import Standing

# As shares: a miss of the plan, a surplus and a shortfall that are worth a word.
_OFF_PLAN = 0.15
_SURPLUS = 0.15
_SHORT = 0.05


class Action(NamedTuple):
    words: str
    reason: str = ""
    kind: str = ""  # "repeat", "markdown" or "cancel", where there is something to do


def actions_of(standing: Standing, numbers: Mapping[str, Array]) -> list[Action]:
    products = (
        _Product(standing, at, {name: float(each[at]) for name, each in numbers.items()})
        for at in range(len(standing.position.markdown))
    )
    return [each.to_do() or each.not_selling() or each.to_expect() for each in products]


@dataclass(frozen=True)
class _Product:
    standing: Standing
    at: int
    figure: dict[str, float]

    def to_do(self) -> Action | None:
        found = [each for each in (self._cancel(), self._repeat(), self._markdown()) if each]
        if not found:
            return None
        words = ". ".join(each.words for each in found)
        reason = " ".join([self._supply_and_demand(), *(each.reason for each in found)])
        return Action(words, reason, found[0].kind)

    def not_selling(self) -> Action | None:
        position = self.standing.position
        terms = position.terms
        stock = self.figure["stock"]
        if not terms.carry[self.at]:
            return Action("Not carried")
        if not position.weeks_left:
            if terms.clearance.size and stock >= 1 and position.now == terms.full_price_weeks:
                return Action(f"Goes into the sale with {stock:,.0f} left")
            return Action(
                f"{stock:,.0f} left after the last planned week" if stock >= 1 else "Sold out"
            )
        if np.isfinite(position.launch_week[self.at]):
            return None
        if (opens := terms.first_week[self.at]) > position.now:
            return Action(f"Not launched: due in week {opens:.0f}")
        check = "Check that it is on sale." if stock >= 1 else "It has no stock."
        return Action("No sales reported", f"It was due on sale in week {opens:.0f}. {check}")

    def to_expect(self) -> Action:
        words = self._waiting() or self._left_or_short() or self._pace()
        launch = self.standing.position.launch_week[self.at]
        late = launch > self.standing.position.terms.first_week[self.at]
        since = f" It is read from its first sales, in week {launch:.0f}." * bool(late)
        week = self.figure["markdown_week"]
        step = f" The next step is expected in week {week:.0f}." * bool(week > 0)
        return Action(words, self._supply_and_demand() + since + step)

    def _supply_and_demand(self) -> str:
        position = self.standing.position
        figure = self.figure
        weeks = position.full_price_left or position.weeks_left
        on_order = f" and {figure['on_order']:,.0f} on order" * (figure["on_order"] >= 1)
        held = position.markdown[self.at]
        price = f" at {held:.0%} off" * bool(held)
        back = 1 - position.kept[self.at]
        returns = f", of which {back:.0%} come back" * bool(back >= 0.005)
        in_sale = position.demand[self.at, weeks : position.weeks_left].sum() / (1 - back)
        then = f" and {in_sale:,.0f} more by week {position.terms.weeks}" * bool(in_sale >= 1)
        return (
            f"{figure['stock']:,.0f} in stock{on_order}, against about {figure['remaining']:,.0f} "
            f"to come{price} by week {position.now + weeks}{then}{returns}."
        )

    def _cancel(self) -> Action | None:
        if not (units := self.figure["cancel"]):
            return None
        saved = self.standing.cancels.freed[self.at]
        fetched = saved - self.standing.cancels.gain[self.at]
        reason = f"These cost {saved:,.0f}, and would bring in about {fetched:,.0f}."
        return Action(f"Cancel {units:,.0f} on order", reason, "cancel")

    def _repeat(self) -> Action | None:
        if not (units := self.figure["repeat"]):
            return None
        position = self.standing.position
        repeats = self.standing.repeats
        lands = position.now + 1 + position.terms.orders.lead[self.at]
        reason = f"It costs {self.figure['repeat_spend']:,.0f}, and is on sale in week {lands:.0f}."
        if units < (wish := repeats.wish[self.at]):
            reason += f" Your budget or a limit allows no more, though {wish:,.0f} would pay."
        elif later := repeats.later[self.at]:
            reason += f" About {later:,.0f} more can wait."
        elif position.demand[self.at, : position.weeks_left].sum() <= self._supply:
            reason += " It covers the chance that sales run higher."
        return Action(f"Repeat {units:,.0f} now", reason, "repeat")

    def _markdown(self) -> Action | None:
        position = self.standing.position
        markdowns = self.standing.markdowns
        step = self.figure["markdown"] - position.markdown[self.at]
        if step <= 0 or self._supply < 1:
            return None
        colours = position.colours == position.colours[self.at]
        cost = step * position.ledger.ticket[self.at] * self.figure["stock"]
        ends = markdowns.held_until == position.terms.weeks
        wait = "holding the price" if ends else f"waiting until week {markdowns.held_until + 1}"
        whose = "Its style moves as one, and" if colours.sum() > 1 else "It"
        reason = (
            f"The cut takes {cost:,.0f} off the stock's ticket value. {whose} earns "
            f"{markdowns.over_holding[colours].sum():,.0f} more than by {wait}."
        )
        if markdowns.held_until > position.now + 1:
            reason += f" Waiting one week would lose {markdowns.over_a_week[colours].sum():,.0f}."
        if markdowns.over_holding[self.at] < 0:
            reason += " This colour alone would do better at today's price."
        return Action(f"Mark down to {self.figure['markdown']:.0%} off", reason, "markdown")

    @property
    def _supply(self) -> float:
        return self.figure["stock"] + self.figure["on_order"]

    def _waiting(self) -> str:
        position = self.standing.position
        repeats = self.standing.repeats
        if not repeats.open[self.at]:
            return ""
        if wish := repeats.wish[self.at]:
            return f"Wait: {wish:,.0f} more would pay, but your budget or a limit has no room"
        if position.now < (read_week := position.repeat_week[self.at]):
            return f"Wait: decide after week {read_week:.0f}"
        if later := repeats.later[self.at]:
            week = repeats.later_week[self.at]
            return f"Wait: expect to repeat about {later:,.0f}, from week {week:.0f}"
        return ""

    def _left_or_short(self) -> str:
        position = self.standing.position
        figure = self.figure
        if self._supply < 1:
            return "Sold out"
        surplus = self._supply - figure["remaining"] * position.kept[self.at]
        buy = position.ledger.net_sold[self.at].sum() + self._supply
        if held := figure["markdown"]:
            return f"Stay at {held:.0%} off"
        if surplus > _SURPLUS * buy and self._is_overstocked(buy):
            return f"Heading for markdown with {figure['leftover']:,.0f} left"
        if -surplus <= _SHORT * buy:
            return ""
        repeats = self.standing.repeats
        too_late = repeats.too_late[self.at]
        return f"{'Too late to repeat' if too_late else 'Selling out'}: about {-surplus:,.0f} short"

    def _is_overstocked(self, buy: float) -> bool:
        """Beyond the surplus that the plan itself bought."""
        position = self.standing.position
        slower = position.forecast.level[self.at] < 1 - _OFF_PLAN
        return bool(slower or self.figure["leftover"] > buy / 2)

    def _pace(self) -> str:
        ahead = np.nan_to_num(self.figure["against_plan"], nan=self.figure["sold"])
        pace = "Ahead of plan" if ahead > 0 else "Behind plan"
        pace = pace if round(abs(ahead), 2) > _OFF_PLAN else "On plan"
        return pace + ", with its repeat" * bool(
            self.standing.position.ledger.has_repeated[self.at]
        )
