"""`python -m xl_emh.sheets FOLDER` rebuilds the shipped workbooks in that folder."""

import argparse
from pathlib import Path

from xl_emh.sheets.template import Example, write_template

SHIPPED: dict[str, Example] = {
    "template.xlsx": "knitwear",
    "chain.xlsx": "chain",
    "department.xlsx": "department",
    "paper.xlsx": "paper",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m xl_emh.sheets", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for name, example in SHIPPED.items():
        write_template(folder / name, example)
        print(f"Wrote {folder / name}")


if __name__ == "__main__":
    main()
