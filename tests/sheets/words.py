"""The names that only a programmer knows."""

import re

from tests.sheets.books import CALL

# Any name with an underscore, the model's words, and what our settings are called in code.
INTERNAL = re.compile(
    r"(?<![\w./-])(?:[a-z][a-z0-9]*(?:_[a-z0-9]+)+|[Nn]ests?|mu[12]|v0|alpha|emh|NaN|nan)(?![\w-])"
)


def offenders(texts):
    """Each text that holds an internal name, after those names.

    >>> offenders(["Raise walk_away.", "Raise Walks away.", "Run xl-emh doctor."])
    ['walk_away: Raise walk_away.']
    """
    found = {text: INTERNAL.findall(text) for text in texts if isinstance(text, str)}
    return sorted(f"{', '.join(names)}: {text}" for text, names in found.items() if names)


def shown_texts(saved):
    """All that a workbook can show: its cells, its formulas' own sentences, and its prompts."""
    for (sheet, address), value in saved.values.items():
        # A header may show a label in place of what it holds.
        relabelled = saved.book[sheet][address].number_format.startswith(";;;")
        if saved.book[sheet].sheet_state == "visible" and not relabelled:
            yield value
    for formula in saved.formulas.values():
        if not CALL.search(formula):
            yield from (text for text in re.findall('"([^"]*)"', formula) if " " in text)
    for sheet in saved.book:
        for rule in sheet.data_validations.dataValidation:
            yield from (rule.prompt, rule.error, rule.formula1)
