"""The tutorial, followed in LibreOffice with its own tables and commands."""

import re
from pathlib import Path

import pytest

from tests.hosts.libreoffice.conftest import calc, profile  # noqa: F401
from tests.sheets.books import TEMPLATE, Saved, by_header, filled_rows
from tests.sheets.editing import calculated_once, open_copy, paste, paste_table, set_setting
from xl_emh.cli import main
from xl_emh.trade.advice import TRADE_FIGURES

TUTORIAL = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")


def typed(text):
    if re.fullmatch(r"[\d.]+%?", text):
        return float(text.rstrip("%")) / (100 if "%" in text else 1)
    return text


def tables():
    for block in re.findall(r"(?:^\|.*\n)+", TUTORIAL, re.MULTILINE):
        header, _, *rows = (line.split("|")[1:-1] for line in block.splitlines())
        yield [[typed(cell.strip()) for cell in row] for row in (header, *rows)]


def words(book, cells):
    return " ".join(str(cell) for row in book.read(cells) for cell in row if cell != "")


def test_each_step_gives_what_the_tutorial_says(calc, tmp_path, monkeypatch):  # noqa: F811
    line, first_settings, terms, season, limits, stores, sales = tables()
    profits = []
    with open_copy(calc, TEMPLATE, tmp_path) as book:
        with calculated_once(book):
            book.do("clear", "Products!A6:J41")
            paste(book, "Products", 5, line)
        profits.append(book.cell("PlanProfit"))
        for label, value in first_settings[1:]:
            set_setting(book, label, value)
        profits.append(book.cell("PlanProfit"))

        with calculated_once(book):
            paste(book, "Products", 5, terms, left=14)
            for label, value in season[1:]:
                set_setting(book, label, value)
        profits.append(book.cell("PlanProfit"))
        plan = by_header(book.read("PlanLines"))
        assert plan["Decision"] == ["Buy"] * 5 + ["Drop"]
        assert plan["Hold back"][0] > 0

        paste_table(book, "Limits", limits)
        paste_table(book, "Stores", stores)
        profits.append(book.cell("PlanProfit"))
        book.type("ShowLimitCosts", "Yes")
        page = words(book, "Sign-off!B1:N60")
        assert re.search(r"Delhi.*costs.*Nine seasons in ten.*largest risks.*Signed", page, re.S)
        book.type("ShowLimitCosts", "No")

        orders = by_header(book.read("PlanLines"))["Order"]
        paste(book, "Products", 6, [[order] for order in orders], left=13)
        assert by_header(book.read("PlanLines"))["Order"] == orders
        book.type("ShowOrders", "Yes")
        assert sum(by_header(book.read("PlanOrders"))["order"]) == sum(orders)
        book.type("ShowStores", "Yes")
        sent = by_header(book.read("PlanStores"))
        assert sent["York"][0] > sent["Bath"][0] > sent["Ely"][0] > 0
        assert sent["Keep"][0] > 0

        paste_table(book, "Actuals", sales)
        header, first, *_ = filled_rows(book.read("PlanTrade"))
        assert first[0] == "White tee"
        assert "Repeat" in first[header.index(TRADE_FIGURES["action"].label)]
        assert re.search("White tee.*Repeat", words(book, "Monday!A1:Z70"))
        assert book.do("errors") == []
        book.save(tmp_path / "plan.xlsx")

    quoted = re.findall(r"profit of about ([\d,]*\d)", TUTORIAL)
    assert profits == pytest.approx([float(each.replace(",", "")) for each in quoted], rel=0.01)

    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^    xl-emh (.*)", TUTORIAL, re.MULTILINE):
        assert not main(command.split())
    assert by_header(Saved(tmp_path / "buy.xlsx").named("PlanLines"))["Order"] == orders
    assert sorted(each.stem for each in tmp_path.glob("orders/*.xlsx")) == ["Delhi", "Porto"]
    assert list(tmp_path.glob("picks/*"))
