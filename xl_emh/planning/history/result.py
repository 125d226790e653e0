"""What a fit to sales history gives."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from xl_emh.tables.schema.settings import SETTINGS

REPORT_COLUMNS = ("figure", "value", "low", "high", "source", "meaning")
# The figures of the report that are shares of one.
SHARES = frozenset(
    {
        "stay_in_nest",
        "walk_away",
        "units_lost_at_10pct",
        "single_style_units_lost",
        "promotion_lift",
        "forecast_error",
        "period_error",
        "price_movement",
        "latest_traffic",
        "busiest_traffic",
        "holdout_model",
        "holdout_logit",
        "holdout_mean",
        "new_missed",
        "new_missed_by_group",
    }
)

# What a page calls each figure that is not a setting.
_LABELS = {
    "season_units": "Units in the season",
    "latest_traffic": "Latest trade",
    "busiest_traffic": "Busiest trade",
    "period_error": "Scatter of a period",
    "single_style_units_lost": "Units lost if one price rises 10%",
    "holdout_model": "Test: this fit",
    "holdout_logit": "Test: without groups",
    "holdout_mean": "Test: plain averages",
    "nest_variety": "Variety within a group",
    "promotion_lift": "Lift beyond the price cut",
    "new_missed": "Test: new products",
    "new_missed_by_group": "Test: new products, by group",
}


def figure_label(figure: str) -> str:
    if figure in SETTINGS:
        return SETTINGS[figure].label
    return _LABELS.get(figure, figure.replace("_", " ").capitalize())


@dataclass(frozen=True, eq=False)
class Fit:
    """Inputs in the planner's form, and the evidence for them.

    `products`, `nests` and `settings` are ready for `solve`. An answer is None in `settings`
    where its default stands, so that a plan still shows it as an assumption. `report` has a row
    for each figure, with its 95% interval in `low` and `high` (NaN where it was not measured).
    `holdout` has the error of the `model`, of plain `logit` and of each product's `mean` on the
    last `periods` periods. `summary` says in plain words what was found, and `comparison` has the
    fitted units beside her own. `weeks` has her phasing and promotions, or else the history's if
    it shows any. `limits` are hers. `solve` takes both by name. `statement` says what was read.
    """

    products: pd.DataFrame
    nests: pd.DataFrame | None
    settings: dict[str, Any]
    report: pd.DataFrame
    holdout: dict[str, float] | None
    warnings: list[str]
    summary: list[str] = field(default_factory=list)
    comparison: pd.DataFrame = field(default_factory=pd.DataFrame)
    weeks: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    statement: list[str] = field(default_factory=list)
    _passed_on: dict[str, list[list[Any]]] = field(default_factory=dict, repr=False)
