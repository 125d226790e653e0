"""Draws docs/images/<tab>.png: the top of each tab, calculated live and printed by LibreOffice.

It needs LibreOffice, poppler and the Carlito font, and leaves your own LibreOffice profile alone.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from PIL import Image, ImageOps

from xl_emh.hosts.libreoffice import office
from xl_emh.hosts.libreoffice.install import install
from xl_emh.sheets.template import EXAMPLES, Contents, write_live

IMAGES = Path(__file__).resolve().parent.parent / "docs/images"
# The example that shows each tab best, and the switches that fill those tabs in.
TABS = {
    "knitwear": ("Start", "Products", "Settings", "Plan", "Why", "What if"),
    "department": ("Limits", "Sign-off"),
    "chain": ("Sales history", "Orders", "Stores", "In season", "Monday", "WSSI"),
}
SWITCHED_ON = {
    "knitwear": ("ShowWhy", "ShowScenarios"),
    "department": ("ShowLimitCosts",),
    "chain": ("ShowOrders", "ShowStores"),
}
WHOLE_PAGES = ("Start", "Settings", "Sign-off", "Monday", "WSSI")
ABOVE_THE_FOOTER, TALLEST, WIDTH = 0.93, 0.6, 1400


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True)
    return done.stdout


def contents(example: str) -> Contents:
    """With its tax answered, so that margins show."""
    usual = EXAMPLES[example]()
    tables = {**usual.tables, "settings": [*usual.tables["settings"], ["tax_rate", 0.2]]}
    return replace(usual, tables=tables, switched_on=SWITCHED_ON[example])


def draw(printed: Path, tab: str) -> None:
    pages = run("pdftotext", printed, "-").split("\f")
    number = next(n for n, text in enumerate(pages, 1) if f".xlsx: {tab}\n" in text)
    if "Fix: " in pages[number - 1] or "add-in is missing" in pages[number - 1]:
        sys.exit(f"{tab} did not calculate:\n{pages[number - 1]}")
    run("pdftoppm", "-r", 240, "-f", number, "-singlefile", "-png", printed, printed.parent / tab)
    page = Image.open(printed.parent / f"{tab}.png").convert("RGB")
    picture = inked(page.crop((0, 0, page.width, round(page.height * ABOVE_THE_FOOTER))))
    if tab not in WHOLE_PAGES:
        height = min(picture.height, round(picture.width * TALLEST))
        picture = inked(picture.crop((0, 0, picture.width, height)))
    picture = ImageOps.expand(ImageOps.contain(picture, (WIDTH, WIDTH)), 20, "white")
    path = IMAGES / f"{tab.lower().replace(' ', '-')}.png"
    # The quicker methods turn pale bands white, or a few amber words grey.
    picture.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)
    print(f"Wrote {path}")


def inked(picture: Image.Image) -> Image.Image:
    return picture.crop(ImageOps.invert(picture).getbbox())


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        profile = Path(name, "profile")
        os.environ["UserInstallation"] = profile.as_uri()  # noqa: SIM112
        install()
        for example in sys.argv[1:] or TABS:
            book = Path(name, f"{example}.xlsx")
            write_live(book, contents(example))
            convert = ("--convert-to", "pdf", "--outdir", name, str(book))
            office.run_headless(office.find_program(), profile, *convert)
            for tab in TABS[example]:
                draw(book.with_suffix(".pdf"), tab)


if __name__ == "__main__":
    main()
