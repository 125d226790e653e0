"""The number of this release, which pyproject.toml holds, and which workbooks it can plan."""

import re
from importlib import metadata

from xl_emh.errors import InputError

VERSION = metadata.version("xl-emh")
# What a new workbook asks for. A release that changes only the last number adds no input.
WORKBOOK_NEEDS = ".".join([*VERSION.split(".")[:2], "0"])


def upgrade_advice(needed: str) -> str:
    return (
        f"This workbook needs xl-emh {needed} or later, and an older one is installed. It would "
        "miss some of your inputs, so there is no plan. Download the newest xl-emh and run its "
        "installer, or for Calc, xl-emh install libreoffice."
    )


def refuse_if_newer(needed: str) -> None:
    """Raises InputError if a workbook asks for a later release than this one."""
    if _numbers(needed) > _numbers(VERSION):
        raise InputError(upgrade_advice(needed))


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]
