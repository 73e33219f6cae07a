"""Workbooks in other formats, lists under other headings, and numbers that could be read in two ways."""

import json
import zipfile
from datetime import datetime
from decimal import Decimal
from io import BytesIO, StringIO
from pathlib import Path

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from portal.curves.bands import BandCalendar
from portal.curves.reading import read_curve
from portal.errors import BadInput
from portal.files.workbooks import workbook_lines
from portal.numbers.parsing import Convention
from portal.tables.template import template_workbook
from tests.portal.test_reading import SCHEMA, STAMP, VALUES, problems_of, read, values_of
from tests.support.cases import decimals
from tests.support.programs import through_libreoffice

FILES = Path(__file__).parent / "files"
EIGHT = {
    "volumes.TD.points": "1000",
    "volumes.TD.power": "3000",
    "volumes.TD.energy": "2000000",
    "other_use.net_revenue": "500",
    "rtn.power": "6500",
    "rtn.energy": "2100050",
    "meters.electronic": "990",
    "meters.in_2010": "900",
}


def sample(name):
    return (FILES / f"declaration-{name}").read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("strict-ooxml.xlsx", {}),
        ("empty-fill-style.xlsx", {}),
        ("large-number-as-date.xlsx", {"volumes.TD.energy": "98765432"}),
    ],
)
def test_an_odd_workbook_is_an_ordinary_file(name, changes):
    assert values_of(sample(name)) == decimals(EIGHT | changes)


@pytest.mark.parametrize("form", ["xls", "ods"])
def test_what_libreoffice_saves_is_read_like_the_original(form, tmp_path):
    (template := tmp_path / "template.xlsx").write_bytes(template_workbook(SCHEMA, STAMP, VALUES))
    book, moment = openpyxl.Workbook(), datetime.fromisoformat("2025-02-01 09:30")
    book.active.append(["=1+1", "=NA()", 0.008, True, moment, "a  b", 1e-7])
    book.active["C1"].number_format = "0.0%"
    book.save(cells := tmp_path / "cells.xlsx")
    originals = [template, cells, FILES / "curve-date-and-time-columns.xlsx"]
    template, cells, curve = (
        path.read_bytes() for path in through_libreoffice(originals, tmp_path, form)
    )
    assert values_of(template) == VALUES
    (line,) = workbook_lines(cells)
    assert [line.in_percent(column) for column in line.entries] == [
        2,
        "#N/A",
        Decimal("0.8"),
        True,
        moment,
        "a  b",
        Decimal("1e-7"),
    ]
    assert read_curve(curve, BandCalendar()).months["2025-02"]["F1"] == Decimal("649.33")


def open_document(rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("content.xml", f'<table:table {names} table:name="A">{rows}</table:table>')
    return file.getvalue()


def test_an_open_document_reports_a_formula_without_result_and_bounds_its_repeats():
    address = "<table:table-cell><text:p>rtn.power</text:p></table:table-cell>"
    formula = '<table:table-cell table:formula="of:=1+1"/>'
    (problem,) = problems_of(
        open_document(f"<table:table-row>{address}{formula}</table:table-row>")
    )
    assert "cell B1 (rtn.power): This formula has no stored result" in problem
    endless = f'<table:table-row table:number-rows-repeated="999999999">{address}</table:table-row>'
    with pytest.raises(BadInput, match="filled cells"):
        list(workbook_lines(open_document(endless)))
    assert "damaged" in problems_of(open_document("<"))[0]


@pytest.mark.parametrize("error", ["#N/D", "#N/A", "#RIF!", "#VALUE!", "Err:502"])
def test_a_failed_lookup_is_a_problem_and_a_comment_is_not(error):
    content = sample("error-as-address.csv").replace(b"#N/D", error.encode())
    (problem,) = problems_of(content)
    assert problem.startswith(f"line 3, column 1: “{error}” is a spreadsheet's error")
    assert problems_of(content.replace(error.encode(), b"# nota")) == []


@pytest.mark.parametrize(
    ("name", "taken", "other"),
    [("comma-and-point.csv", "53500", "53.5"), ("semicolon-point.csv", "812375", "812.375")],
)
def test_thin_evidence_for_thousands_gets_a_notice_with_its_cell(name, taken, other):
    reading = read(sample(name))
    assert reading.values["volumes.TD.power"] == Decimal(taken)
    (notice,) = map(str, reading.notices)
    assert notice.startswith("line 3, column 2 (volumes.TD.power): “")
    assert f"is read as {taken}," in notice
    stated = read(sample(name), Convention.ENGLISH)
    assert (stated.values["volumes.TD.power"], stated.notices) == (Decimal(other), [])

    call_command(
        "read_declaration", FILES / f"declaration-{name}", "--year=2024", stderr=(err := StringIO())
    )
    assert notice in err.getvalue()


def test_a_mark_that_the_file_proves_gets_no_notice():
    assert read("rtn.power;53.500\nrtn.energy;2.100.050").notices == []
    assert read("rtn.power;53,500\nrtn.energy;2100050,5").notices == []


def test_the_only_figures_of_a_list_are_its_values_whatever_the_heading():
    content = "Rete Uno\nVoce;Descrizione;Importo\nrtn.power;Potenza;7\nrtn.energy;Energia;8"
    assert values_of(content) == {"rtn.power": 7, "rtn.energy": 8}
    misspelt = content.replace("rtn.power", "rtn.powr")
    assert "Is it rtn.power?" in problems_of(misspelt)[0]


def test_of_several_columns_of_figures_the_user_names_one(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "Voce;Anno 2023;Anno 2024\nrtn.power;6;7\nrtn.energy;;8"
    )
    with pytest.raises(CommandError, match="Say which does"):
        call_command("read_declaration", path, "--year=2024")
    options = ["--year=2024", "--json", "--column", "value=anno 2024"]
    call_command("read_declaration", path, *options, stdout=(out := StringIO()))
    assert json.loads(out.getvalue())["values"] == {"rtn.power": "7", "rtn.energy": "8"}


def test_values_before_their_addresses_are_read_or_asked_about():
    assert values_of("Importo;Voce\n7;rtn.power") == {"rtn.power": 7}
    assert problems_of("N.;Voce\n1;rtn.power") == ["Say which column holds the values."]
    assert "which counts" in problems_of("Voce;Nota;Valore 2023;Valore 2024\nrtn.power;a;6;7")[0]


def test_a_list_in_megawatt_hours_does_not_pass_in_silence():
    assert "says MWh, but the figure must be in kWh" in problems_of("rtn.energy;2000;MWh")[0]
    assert "names a multiple" in str(*read("Voce;Valore (MWh)\nrtn.energy;2000").notices)
