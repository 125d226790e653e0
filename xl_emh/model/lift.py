"""How many more sell at a discount. Promotions, the plan's sale and weekly advice share this.

At a discount d, demand is (1 − d)^−e times as high. She states e as `lift`, the multiple at 30%.
"""

import numpy as np
from numpy.typing import ArrayLike

from xl_emh.model.arrays import Array

STATED_DISCOUNT = 0.3
DEFAULT_LIFT = 2.0


def elasticity(lift: ArrayLike) -> Array:
    return -np.log(lift) / np.log1p(-STATED_DISCOUNT)


def lift_at(discount: ArrayLike, lift: ArrayLike) -> Array:
    """
    >>> lift_at([0, 0.3, 0.51], 2).round(6)
    array([1., 2., 4.])
    """
    return (1 - np.asarray(discount, float)) ** -elasticity(lift)
