"""The old place of the door to HiGHS."""

from xl_emh.search.orders.highs import best_whole

__all__ = ["best_whole"]
