"""Each limit beside the plan's figure and that of her own plan."""

from contextlib import suppress

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.planning.build import Case
from xl_emh.planning.her_plan import her_plan
from xl_emh.rules.limit import GROUP_BUDGET, STYLE_MINIMUM, Limit
from xl_emh.rules.ruleset import Proposal, Rule
from xl_emh.rules.totals import binds, total_rules
from xl_emh.search.problem import Solution
from xl_emh.tables.schema.columns import LANDING_MONTH, MEASURES

COLUMNS = ("by", "name", "measure", "min", "max", "value", "binding", "your_value")


def sign_off(case: Case, solution: Solution) -> pd.DataFrame:
    """A row for each limit, the budget and the option counts among them."""
    line, rules = case.problem.line, case.problem.rules
    limits = [rule.limit for rule in signed_rules(case, solution) if rule.limit]
    ours, hers = Proposal(line, rules, solution.decision), None
    with suppress(InputError):
        hers = Proposal(line, rules, her_plan(case).solution.decision) if limits else None

    def value(limit: Limit, plan: Proposal | None) -> float:
        return np.nan if plan is None else limit.value(line, plan.decision, plan.outcome)

    rows = [
        (
            case.inputs.headers.get("nest", "nest") if limit.by == "nest" else limit.by,
            limit.name,
            limit.column or limit.measure,
            *(float(end) if np.isfinite(end) else np.nan for end in (limit.low, limit.high)),
            value(limit, ours),
            binds(limit, ours),
            value(limit, hers),
        )
        for limit in limits
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def signed_rules(case: Case, solution: Solution) -> list[Rule]:
    """Her settings and her own rows come first. Of the many styles, those that bind lead."""
    line, rules = case.problem.line, case.problem.rules
    ours = Proposal(line, rules, solution.decision)

    def rank(rule: Rule) -> int:
        if rule.limit and rule.limit.place == STYLE_MINIMUM:
            return 2 if binds(rule.limit, ours) else 3
        return int(rule.limit is not None and rule.limit.place == GROUP_BUDGET)

    return sorted(total_rules(line, rules), key=rank)


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """A table of limits with the labels of the sheet in place of our names."""
    labels = {name: field.label for name, field in MEASURES.items()}
    groupings = {"": "Whole line", "nest": "Group", LANDING_MONTH.name: LANDING_MONTH.label}
    return table.assign(measure=table.measure.replace(labels), by=table.by.replace(groupings))
