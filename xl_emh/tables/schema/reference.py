"""Writes the reference of columns and settings from their declarations."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from xl_emh.tables.schema.columns import (
    COSTS,
    FITTED,
    FOR_ORDERS,
    LIMITS,
    MEASURES,
    NESTS,
    PRODUCTS,
    SCENARIOS,
    SIZES,
    WEEKS,
)
from xl_emh.tables.schema.fields import FORMS, Field, Form
from xl_emh.tables.schema.sales import ACTUALS, HISTORY
from xl_emh.tables.schema.settings import SETTINGS

_PAGE = """\
<!-- Made by `python -m xl_emh.tables.schema.reference` from xl_emh/tables/. Edit it there. -->
# Columns and settings

One flat table is enough to plan from:

| product | nest | price | cost | units |
|---|---|---|---|---|
| Merino crew | Jumpers | 59 | 23.50 | 2400 |
| Cable knit | Jumpers | 69 | 27.70 | 900 |
| Wrap cardigan | Cardigans | 79 | 32.00 | 1100 |

Head a column with its name, its label or one of its other names, in any letter case. Columns that
are not listed here are [your own](#your-own-columns).
[Files](files.md) says how messy a table may be, and
[rules](../guides/rules.md) gives an example of each buying rule.

## Products

A row for each candidate. The **planner's form** gives `price` and `units`; the **paper's form**
gives `alpha`. A table is in one form, and what belongs to the other is refused.

{products}

`price` and `units` together describe demand, so to try another price use `set_price`. You may leave
the cost of a `never` product blank. Its units count as demand that others can win. Ids are text:
`007` and `7` are two products. With no product column, `style` serves as the id.

### Your own columns

Every other column is kept under your header. You can show it in the plan, total by it, limit by it
and choose products by it in a scenario. A warning says once which play no part in the plan, and
asks about any that looks like a rule. These three serve [supplier orders](../guides/orders.md):

{for_orders}

## Costs

These columns may stand in Products, or in a table of their own with a row for each product.

{costs}

Salvage at or above cost is refused unless `max_order` or `set_order` caps the order. If your
sale recovers that much, give it as [markdowns](../guides/season.md).

A table of its own may also hold these two, which is how the template plans from a fit. Your own
units then remain your own buy.

{fitted}

## Nests

Optional, with a row for each group that needs something of its own. For `forecast_error` and
`price_sensitivity`, the product's value comes first, then the group's, then the setting. A flat
table may give `mu2` beside the products, with one value for each group.

{nests}

## Limits

Optional. A row limits one measure over the products whose `by` column holds `name`; a row with no
`min` and no `max` does nothing. [Rules](../guides/rules.md) has examples.

{limits}

{measures}

A number column of yours is multiplied by the order, and added up.

## Weeks

Optional: how full-price demand is spread over the season, for [repeats](../guides/season.md)
and a fit.

{weeks}

Limits and Weeks change the plan, so a formula takes them in its third range, beside Nests or under
it. Leave a blank column or row between the tables; each is known by its header. In a file, each is
a Table, a sheet or a CSV of its name.

## Sizes

For [supplier orders](../guides/orders.md).

{sizes}

## Scenarios

See [what if](../guides/what-if.md).

{scenarios}

## Settings

Two columns: the name or label, then the value. A blank value takes the default, and an unknown name
is refused. `--set name=value`, or a keyword in Python, overrides the table. A share may be typed as
0.35 or 35%.

{plan}

### For the risk simulation

{risk}

### For a fit to sales history

{fit}

### For reading your files

[Files](files.md#saying-which-column-is-which) has examples.

{read}

## History

A row for each period, store and product that was on sale. See [history](../guides/forecast.md).

{history}

Actuals, the sales of the season so far, has the same columns, and these:

{actuals}

## Other names

The exact name wins over these. Two that could be the same column get a message that names both. A
name in brackets is used only if no other header fits, and `id`, `code`, `no` or `number` may follow
any name for a product.

{synonyms}
"""


def page() -> str:
    return _PAGE.format(
        products=_columns(PRODUCTS),
        costs=_columns(COSTS),
        nests=_columns(NESTS),
        history=_columns(HISTORY),
        for_orders=_columns(FOR_ORDERS),
        fitted=_columns(FITTED),
        limits=_columns(LIMITS),
        measures=_table(["measure", "is"], ([f"`{m.name}`", m.help] for m in MEASURES.values())),
        weeks=_columns(WEEKS),
        sizes=_columns(SIZES),
        scenarios=_columns(SCENARIOS),
        actuals=_columns({name: ACTUALS[name] for name in ACTUALS if name not in HISTORY}),
        synonyms=_synonyms(),
        **{use: _settings(use) for use in ("plan", "risk", "fit", "read")},
    )


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def _described(field: Field) -> list[str]:
    return [f"`{field.name}`", field.title, field.help, field.allowed]


def _columns(fields: Mapping[str, Field]) -> str:
    header = ["name", "label", "meaning", "holds", "needed"]
    return _table(header, ([*_described(field), _need(field)] for field in fields.values()))


def _need(field: Field) -> str:
    if field.needed:
        return "yes" if field.needed == FORMS else f"in the {field.needed[0]}'s form"
    if field.use == "fit":
        return "no; for a fit only"
    return "no" if field.forms == FORMS else f"no; {field.forms[0]}'s form only"


def _settings(use: str) -> str:
    header = ["name", "label", "meaning", "holds", "planner's default", "paper's default"]
    fields = (field for field in SETTINGS.values() if field.use == use)
    rows = ([*_described(f), _default(f, "planner"), _default(f, "paper")] for f in fields)
    return _table(header, rows)


def _default(field: Field, form: Form) -> str:
    if form not in field.forms:
        return "not used"
    if form in field.needed:
        return "needed"
    default = field.defaults.get(form, "blank")
    if isinstance(default, bool):
        return "yes" if default else "no"
    return default if isinstance(default, str) else f"{default:,g}"


def _synonyms() -> str:
    declared = PRODUCTS | COSTS | FOR_ORDERS | NESTS | SETTINGS
    fields = {f"`{name}`": field for name, field in declared.items()}
    for name, field in HISTORY.items():
        if name not in PRODUCTS | COSTS or name == "units":
            fields[f"`{name}` in History"] = field
    rows = []
    for name, field in fields.items():
        loose = [f"({', '.join(field.loose_synonyms)})"] if field.loose_synonyms else []
        if others := [*field.synonyms, *loose]:
            rows.append([name, ", ".join(others)])
    return _table(["name", "also"], rows)


if __name__ == "__main__":
    Path("docs/reference/inputs.md").write_text(page(), encoding="utf-8")
