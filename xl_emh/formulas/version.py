"""The formula by which a workbook learns which release is calculating it."""

from xl_emh.formulas.declaration import Formula
from xl_emh.version import VERSION

FORMULAS = [
    Formula(
        "EMH_VERSION",
        "The version of xl-emh that is calculating this workbook.",
        (),
        lambda: [[VERSION]],
    )
]
