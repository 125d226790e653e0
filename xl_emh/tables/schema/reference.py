"""Writes the reference of columns and settings from their declarations."""

from collections.abc import Iterable
from pathlib import Path

from xl_emh.tables.schema.columns import FITTED, KEPT, MEASURES, PRODUCTS
from xl_emh.tables.schema.fields import FORMS, Field
from xl_emh.tables.schema.sales import ROLES
from xl_emh.tables.schema.settings import FOLDED, IN_VIEW, SETTINGS
from xl_emh.tables.schema.tables import TABLES, Declaration

_OPENING = """\
<!-- Made by `python -m xl_emh.tables.schema.reference`. -->
# Columns and settings

One flat table is enough to plan from:

| product | nest | price | cost | units |
|---|---|---|---|---|
| Merino crew | Jumpers | 59 | 23.50 | 2400 |
| Cable knit | Jumpers | 69 | 27.70 | 900 |
| Wrap cardigan | Cardigans | 79 | 32.00 | 1100 |

Head a column with its name, its label or a name in brackets, in any letter case. Many usual
headings are known too; [Files](files.md) shows how to name any other. Type a share as 0.35 or 35%.

In a file, each table is an Excel Table, a sheet or a CSV of its name. A formula takes Nests,
Limits, Weeks and Stores together in its third range, with a blank column or row between them."""

_AFTER = {
    "Products": """\
The planner's form gives `price` and `units`, and the paper's form gives `alpha`. A table is in one
form only. Your price and units describe demand, so try another price with `set_price`. A
`never` product needs no cost, and its units are demand that others can win. Ids are text, so `007`
and `7` are two products.

Every other column is kept under your header, and you can show it, total by it or limit by it. These
serve orders, trading and stores. If one holds something else, it is left unused, and stops only a
plan that depends on it. The last two act only with Stores.""",
    "Costs": "Salvage must be below cost, unless the order is capped. The fitted columns, which"
    " Products cannot hold, bring in a fit.",
    "Nests": "A product's value comes first, then its group's, then the setting.",
    "Limits": "`by` may also be `landing_month`, the month in which goods land, which needs"
    " `season_start`. A number column of yours is multiplied by the order and added up. The other"
    " measures are:",
    "Weeks": "With discounts and no shares, the weeks are even. Shares that rise to 100% are"
    " read as a running total.",
    "Stores": "A store carries everything if it has no grade, or if no product names its grade and"
    " it is the web or would otherwise carry nothing.",
    "History": "`headers` can also name these in an export:",
}
_MORE = {"Products": KEPT, "Limits": MEASURES, "History": ROLES}
_OWN = {"Products": PRODUCTS}


def page() -> str:
    parts = [_OPENING]
    shown: set[str] = set()
    for table in TABLES.values():
        parts += [f"## {table.name}", table.help]
        parts += _settings() if table.name == "Settings" else _columns(table, shown)
    return "\n\n".join(filter(None, parts)) + "\n"


def _columns(table: Declaration, shown: set[str]) -> list[str]:
    """A column that has been described already is only named."""
    fields = _OWN.get(table.name, table.fields).values()
    new = [each for each in fields if each.name + each.help not in shown]
    again = ", ".join(f"`{each.name}`" for each in fields if each not in new)
    shown.update(each.name + each.help for each in new)
    also = (
        f"It {'also ' * bool(new)}has {again}." if again and (new or table.role != "sales") else ""
    )
    more = _MORE.get(table.name, {}).values()
    return [_table(new), also, _AFTER.get(table.name, ""), _table(more)]


def _settings() -> list[str]:
    parts = ["A blank takes the default. `--set name=value` overrides."]
    for heading, names in (IN_VIEW | FOLDED).items():
        parts += [f"### {heading}", _table(SETTINGS[name] for name in names)]
    return parts


def _table(fields: Iterable[Field]) -> str:
    rows = [f"| {_names(each)} | {each.help}{_terms(each)} |" for each in fields]
    return "\n".join(["| name | meaning |", "|---|---|", *rows]) if rows else ""


def _names(field: Field) -> str:
    others = ", ".join(field.synonyms)
    is_plain = field.label.casefold().replace(" ", "_") == field.name
    return f"`{field.name}`{f' {field.label}' * (not is_plain)}{f' ({others})' * bool(others)}"


def _terms(field: Field) -> str:
    """Whether it is needed, in which form, and its default."""
    terms = [f"Symbol: {field.symbol}."] * bool(field.symbol)
    if field.forms != FORMS and field.name not in FITTED:
        terms.append(f"{field.forms[0].title()}'s form.")
    if field.needed:
        where = "" if len(field.needed) == len(field.forms) else f" in the {field.needed[0]}'s form"
        terms.append(f"**Needed{where}.**")
    defaults = [_shown(field, field.defaults.get(form)) for form in reversed(field.forms)]
    if field.defaults:
        terms.append("Default: " + "; in the paper's form, ".join(dict.fromkeys(defaults)) + ".")
    return "".join(f" {term}" for term in terms)


def _shown(field: Field, default: object) -> str:
    if isinstance(default, bool):
        return "yes" if default else "no"
    if isinstance(default, float | int):
        return f"{default:.0%}" if field.kind == "share" else f"{default:,g}"
    return field.words.get(str(default), "none")


if __name__ == "__main__":
    Path("docs/reference/inputs.md").write_text(page(), encoding="utf-8")
