"""The look of every workbook: colours, number formats and cell styles."""

from dataclasses import dataclass
from typing import Any

# XlsxWriter's format properties. Styles combine with |.
Style = dict[str, Any]

INK = "#1F2933"
NAVY = "#1D3557"
TEAL = "#1F7A8C"
GREEN = "#3F7D4E"
MIST = "#A9B8C9"
GREY = "#66707C"
RULE = "#DFE4EA"
PANEL = "#F2F5F8"
AMBER = "#8A5300"
GOLD = "#E0A030"
RED = "#B3261E"
WHITE = "#FFFFFF"

BASE: Style = {"font_name": "Calibri", "font_size": 11}
BODY: Style = {"font_color": INK, "font_size": 10, "valign": "vcenter"}
LEFT: Style = {"align": "left", "indent": 1}
RIGHT: Style = {"align": "right", "indent": 0}
WRAP: Style = {"text_wrap": True}
TOP: Style = {"valign": "top"}
RULED: Style = {"bottom": 1, "bottom_color": RULE}
UNDERLINED: Style = {"bottom": 1, "bottom_color": MIST}
INKED: Style = {"font_color": "#1546B0"}

TITLE = BODY | {"font_size": 20, "bold": True, "font_color": NAVY}
HEADING = BODY | {"font_size": 12, "bold": True, "font_color": NAVY, "valign": "bottom"}
MUTED = BODY | {"font_color": GREY}
ADVICE = BODY | LEFT | {"font_color": AMBER, "indent": 3}
PROSE = BODY | WRAP | {"font_size": 11}
LINK = BODY | {"font_color": TEAL, "underline": 1, "font_size": 11}
BOX = BODY | LEFT | WRAP | {"bg_color": PANEL}
HEADER = BODY | WRAP | {"bold": True, "font_color": WHITE, "bg_color": NAVY}
QUIET_HEADER = HEADER | {"font_color": NAVY, "bg_color": "#DCE3EB"}
TOTAL = BODY | RULED | {"bold": True, "bg_color": PANEL}
MARK = BODY | {"font_color": TEAL, "align": "center"}
TYPED = BODY | INKED
SHADED: Style = {"bg_color": "#FFFCF0"}
INPUT = TYPED | {"bg_color": "#FFFBEA", "border": 1, "border_color": "#EBE3C3"}

TILE = BODY | LEFT | {"bg_color": PANEL, "font_color": GREY, "right": 5, "right_color": WHITE}
TILE_FIGURE = TILE | {"font_size": 20, "bold": True, "font_color": NAVY, "shrink": True}

# Laid over a cell by a conditional format.
FAULTY: Style = {"font_color": RED, "bg_color": "#FDECEA"}
WARNED: Style = {"font_color": AMBER, "bg_color": "#FFF4DC"}
NOTED: Style = {"bg_color": "#E8F3F4"}
FADED: Style = {"font_color": "#7C8691"}
BANDED: Style = {"bg_color": PANEL}
SHADED_BAND: Style = {"bg_color": "#FDF6DD"}
HEADED: Style = {"font_color": WHITE, "bg_color": NAVY}
UNSEEN: Style = {"font_color": WHITE, "bg_color": WHITE}


@dataclass(frozen=True)
class Precision:
    """Decimals shown for sums of money and for units. A small line needs them; a large one not."""

    money: int = 0
    units: int = 0

    def number_format(self, kind: str) -> str:
        money, half = _decimals(self.money), 0.5 / 10**self.money
        return {
            "money": money,
            "change": f"[>={half}]+{money};[<=-{half}]-{money};0",
            "change_axis": "+#,##0;-#,##0;0",
            "label": f"{money};-{money};",
            "units": _decimals(self.units),
            "price": _decimals(2),
            "count": _decimals(0),
            "share": "0%",
            "fine_share": "0.0%",
            "share_change": "[>=0.005]+0%;[<=-0.005]-0%;0%",
            "fine_change": '[>=0.0005]+0.0%;[<=-0.0005]-0.0%;"level"',
            "ratio": _decimals(2),
            "blank_zero": "#,##0;-#,##0;",
            "weeks": _decimals(1),
            "yes": '"Yes";;;@',
        }.get(kind, "General")

    def style(self, kind: str) -> Style:
        """How a result of this kind is shown: "text", "prose", or a kind of number."""
        if kind == "prose":
            return BODY | LEFT | WRAP
        # Shrunk, a long name is not cut off, and a sum with many digits is not ####.
        if kind == "text":
            return BODY | LEFT | {"shrink": True}
        return BODY | RIGHT | {"num_format": self.number_format(kind), "shrink": True}


def edged(looks: list[Style]) -> list[Style]:
    """A table's columns, with the last one kept off the edge."""
    return [*looks[:-1], looks[-1] | {"indent": 1}]


def _decimals(places: int) -> str:
    return "#,##0" + ("." + "0" * places if places else "")
