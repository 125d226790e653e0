"""The names that only a programmer knows."""

import re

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
