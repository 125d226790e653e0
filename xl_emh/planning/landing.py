"""The months in which goods land. A repeat lands in a month of its own."""

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array
from xl_emh.planning.season import Season
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.side.limits import Months


def landing_months(inputs: Inputs, season: Season) -> tuple[Months, Months]:
    """By product: the month of the first order, and that of the repeat or NaT."""
    if (start := inputs.setting("season_start")) is None:
        raise InputError(
            "Weeks have no dates, so no month can be given. "
            f'Type "{inputs.label("season_start")}" in Settings.'
        )

    def month_of(week: Array) -> Months:
        days = (7 * (np.floor(week) - 1)).astype("timedelta64[D]")
        return (np.datetime64(start, "D") + days).astype("datetime64[M]")

    return month_of(inputs.by_product("delivery_week")), month_of(season.land_week + 1)
