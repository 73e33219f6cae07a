"""Workbooks and CSV files as people save them."""

import json
import re
import zipfile
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command
from django.utils import translation
from hypothesis import given, settings
from hypothesis import strategies as st

from equalization.rules.losses.parameters import NATIONAL
from equalization.rules.periods import PERIODS, period_of
from equalization.rules.settlement import settle
from equalization.settlement.workbook import settlement_workbook
from portal.numbers.parsing import Convention
from portal.tables.reading import read_tables
from portal.tables.stamp import Stamp
from portal.tables.template import template_workbook
from tests.support import cases
from tests.support.pages import open_workbook
from tests.support.programs import through_libreoffice

SCHEMA = period_of(2024).declaration
STAMP = Stamp("declaration", 2024, "00000019992")
VALUES = cases.decimals(
    {"volumes.TD.points": "1234.5", "volumes.TD.energy": "2000000", "rtn.power": "0"}
)
CLEAN = "address,value\nvolumes.TD.points,1234.5\nvolumes.TD.energy,2000000\nrtn.power,0\n"


def read(content, convention=None):
    return read_tables(
        content.encode() if isinstance(content, str) else content, SCHEMA, STAMP, convention
    )


def values_of(content, convention=None):
    reading = read(content, convention)
    assert not [str(problem) for problem in reading.problems]
    return {address: value for address, value in reading.values.items() if value is not None}


def problems_of(content):
    return [str(problem) for problem in read(content).problems]


def edited(change):
    """The filled template after `change(sheet)` on its first sheet, where TD's points are in C9."""
    workbook = open_workbook(template_workbook(SCHEMA, STAMP, VALUES))
    for merged in list(workbook["Volumes"].merged_cells.ranges):
        workbook["Volumes"].unmerge_cells(
            str(merged)
        )  # openpyxl does not move them with their rows.
    change(workbook["Volumes"])
    buffer = BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def typed(**cells):
    return edited(
        lambda sheet: [sheet.__setitem__(coordinate, value) for coordinate, value in cells.items()]
    )


def repacked(content, pattern=b"^", replacement=b"", extra=()):
    buffer = BytesIO()
    with (
        zipfile.ZipFile(BytesIO(content)) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, re.sub(pattern, replacement, source.read(name)))
        for name, data in extra:
            target.writestr(name, data)
    return buffer.getvalue()


@st.composite
def filled_schemas(draw):
    period = draw(st.sampled_from(PERIODS))
    schema = draw(
        st.sampled_from([period.declaration, period.national_tariffs, period.company_tariffs])
    )
    values = {}
    for address in draw(st.lists(st.sampled_from(list(schema.cells)), max_size=25)):
        column = schema.cells[address].column
        places = 0 if column.is_flag else draw(st.integers(0, column.decimals))
        largest = 1 if column.is_flag else 10 ** draw(st.integers(1, 15 + places)) - 1
        values[address] = Decimal(
            f"{draw(st.integers(-largest if column.signed else 0, largest))}e-{places}"
        )
    return schema, values


@settings(max_examples=30)
@given(filled_schemas(), st.sampled_from(["it", "en"]))
def test_export_then_import_is_the_identity(filled, language):
    schema, values = filled
    stamp = Stamp(schema.kind, 2024)
    with translation.override(language):
        content = template_workbook(schema, stamp, values)
    reading = read_tables(content, schema, stamp)
    assert (reading.problems, reading.values) == ([], dict.fromkeys(schema.cells) | values)


def test_the_template_unlocks_and_validates_exactly_its_input_cells():
    workbook = open_workbook(template_workbook(SCHEMA, STAMP, {}, owner="=Rete"))
    for sheet, section in zip(workbook, SCHEMA.sections, strict=True):
        unlocked = [
            cell.coordinate
            for row in sheet.iter_rows()
            for cell in row
            if not cell.protection.locked
        ]
        assert (sheet.protection.sheet, len(unlocked), sheet["A2"].value) == (
            True,
            len(section.cells),
            "perequa/declaration/2024/00000019992",
        )
        assert all(
            any(coordinate in rule for rule in sheet.data_validations.dataValidation)
            for coordinate in unlocked
        )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_the_encoding_changes_nothing(encoding):
    assert values_of(("Società € più\n" + CLEAN).encode(encoding)) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace("1234.5", "1.234,5").replace("2000000", "2.000.000"),
        CLEAN.replace("1234.5", '"1,234.5"').replace("2000000", '"2 000 000"'),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n,,,\n\n"),
        CLEAN.upper().replace(",", " , \u00a0"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Rete Uno S.p.A.\nAnno,2024\n\n" + CLEAN,
        CLEAN.replace("address,value", "Indirizzo,Valore"),
        CLEAN.replace("address,value\n", ""),
        CLEAN.replace("rtn.power", "Transmission\n# checked,3\nrtn.power") + "Totale,2001234.5\n",
        CLEAN + "rtn.power,0.00\nrtn.energy,\n",
        "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
        "note;value;address\nmean;1234,5;volumes.TD.points\n;2000000;volumes.TD.energy\n7;0;rtn.power",
        "address;points;energy\nvolumes.TD;1234,5;2000000\naddress;value\nrtn.power;0",
    ],
)
def test_a_csv_however_it_was_saved_gives_the_same_values(text):
    assert values_of(text) == VALUES


@pytest.mark.parametrize(
    ("text", "convention", "power"),
    [
        ("rtn.power,1.234\nrtn.energy,0.5", None, "1.234"),
        ("rtn.power;1.234\nrtn.energy;0.5", None, "1.234"),
        ("rtn.power\t1.234\nrtn.energy\t0,5", None, "1234"),
        ("rtn.power;1.234", None, "1234"),
        ("rtn.power;6,000", None, "6"),
        ("rtn.power,1.234", Convention.ITALIAN, "1234"),
        ("rtn.power;1.234", Convention.ENGLISH, "1.234"),
    ],
)
def test_a_doubtful_number_follows_the_user_then_the_file_then_the_semicolon(
    text, convention, power
):
    assert values_of(text, convention)["rtn.power"] == Decimal(power)


@pytest.mark.parametrize(
    "content",
    ["rtn.power,1.234", "rtn.power;1.234\nrtn.energy;0.5\nmeters.in_2010;0,5", typed(C9="1.234")],
    ids=["comma", "mixed", "workbook"],
)
def test_a_doubtful_number_with_nothing_to_go_by_is_asked_about(content):
    reading = read(content)
    assert reading.needs_convention
    assert "“1.234” is ambiguous" in str(reading.problems[0])


def test_all_of_a_csvs_problems_come_at_once_with_their_places():
    lines = [
        "address,value",
        "rtn.power,-1",
        "rtn.energi,5",
        "",
        "volumes.TD.points,12,5",
        "meters.in_2010,1",
        "meters.in_2010,2",
        ",7",
        "perimeter.changed,1",
        "rtn.energy;3",
        "volumes.TD,4",
    ]
    assert problems_of("\n".join(lines)) == [
        "line 2, column 2 (rtn.power): This figure cannot be negative.",
        "line 3, column 1: This year's tables have no “rtn.energi”. Is it rtn.energy?",
        "line 5, column 3: This line has more figures than columns. If a number holds the separator, as in 1,5, put it in quotation marks.",
        "line 7, column 2 (meters.in_2010): It is also at line 6, column 2, with another value.",
        "line 8, column 2: This figure is on a line with no address. Move it to its line, or delete it.",
        "line 9, column 1: This year's tables have no “perimeter.changed”.",
        "line 10, column 1: This line is not laid out like the others: its address is in another column, or it has another separator.",
        "line 11, column 2: No heading above this line says which column is “energy, points, power”. Put the row of column codes back.",
    ]


@pytest.mark.parametrize(
    "content",
    [
        edited(
            lambda sheet: (
                sheet.insert_rows(10, 3),
                sheet.insert_rows(1, 2),
                sheet.insert_cols(4),
                sheet.insert_cols(1),
            )
        ),
        edited(
            lambda sheet: (
                sheet.insert_rows(10),
                sheet.cell(10, 1, "Low voltage"),
                sheet.cell(10, 3, "=C9"),
            )
        ),
        edited(
            lambda sheet: (
                setattr(sheet, "title", "Mine"),
                sheet.parent.create_sheet("Notes").append(["Year", 2024]),
            )
        ),
        typed(C9=" 1.234,50 ", E9="2.000.000", B9=" VOLUMES.td ", C8="Points", H9=99),
        typed(C9=1234.5000000000002, D9=" "),
        repacked(typed(), rb'<dimension ref="[^"]*"', b'<dimension ref="A1"'),
        repacked(typed(), rb'<dimension ref="[^"]*"', b'<dimension ref="A1:XFD1048576"'),
        repacked(
            typed(C9="=2469/2"), rb"<f>2469/2</f><v ?/?>(</v>)?", b"<f>2469/2</f><v>1234.5</v>"
        ),
    ],
    ids=[
        "inserted",
        "subtotal",
        "other sheets",
        "text",
        "noise",
        "small size",
        "huge size",
        "formula",
    ],
)
def test_a_reworked_workbook_gives_the_same_values(content):
    assert values_of(content) == VALUES


def test_a_workbook_through_libreoffice_gives_the_same_values(tmp_path):
    (tmp_path / "in.xlsx").write_bytes(typed(C9="=2469/2", D9='=IF(1=1,"",5)'))
    (saved,) = through_libreoffice([tmp_path / "in.xlsx"], tmp_path)
    assert values_of(saved.read_bytes()) == VALUES
    (first_sheet,) = through_libreoffice([tmp_path / "in.xlsx"], tmp_path, "csv")
    assert values_of(first_sheet.read_bytes()) == {
        address: VALUES[address] for address in VALUES.keys() - {"rtn.power"}
    }


def test_all_of_a_workbooks_problems_come_at_once_with_sheet_and_cell():
    problems = problems_of(
        typed(C9="=1+1", D9=date(2024, 5, 1), E9="#REF!", C10=True, D10=-2, B11=None, C11=5)
    )
    expected = [
        ("C9", "no stored result"),
        ("D9", "a date"),
        ("E9", "“#REF!” is not a number"),
        ("C10", "TRUE or FALSE"),
        ("D10", "negative"),
        ("C11", "no address"),
    ]
    assert len(problems) == len(expected)
    for problem, (cell, cause) in zip(problems, expected, strict=True):
        assert problem.startswith(f"sheet “Volumes”, cell {cell}")
        assert cause in problem


def test_a_placeholder_zero_is_not_taken_for_a_formulas_result():
    content = repacked(typed(C9="=1+1"), rb"<f>1\+1</f><v ?/?>(</v>)?", b"<f>1+1</f><v>0</v>")
    assert "no stored result" in problems_of(content)[0]


def bare_workbook(*rows):
    def replace_all(sheet):
        sheet.delete_rows(1, 100)
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                sheet.cell(number, column, value)

    return edited(replace_all)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("address,value,note\nrtn.power,47838,17", "more figures than columns"),
        ("address,value,unit\nrtn.energy,1,234,kWh", "more figures than columns"),
        ("rtn_power;100\nrtn.energy;5", "Is it rtn.power?"),
        ("rtn.energy;5\nmeters;100", "no “meters”"),
        ("address;value;note\nrtn power;100;totale annuo", "Is it rtn.power?"),
        ('address;value;note\nrtn.power;5;"da 3\nrtn.energy;6;', "quotation mark is left open"),
        ('rtn.power;5;"da 3\nrtn.energy;6;\nmeters.in_2010;7;3"', "quotation mark is left open"),
        (bare_workbook(["Indirizzo", "2023", "2024"], ["rtn.power", 100, 200]), "several figures"),
        (edited(lambda sheet: sheet.delete_cols(2)), "lost its grey codes"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_figure_is_never_cut_or_skipped_in_silence(content, cause):
    (problem,) = problems_of(content)
    assert cause in problem


def test_a_column_that_lost_its_code_is_not_skipped():
    assert "which column is “energy”" in problems_of(typed(E8=None))[0]


@pytest.mark.parametrize(
    ("stamp", "cause"),
    [
        (Stamp("declaration", 2025, STAMP.vat_number), "for the year 2025, not 2024"),
        (Stamp("declaration", 2024, "00000029991"), "another company: partita IVA 00000029991"),
        (Stamp("national-tariffs", 2024), "another kind"),
    ],
)
def test_a_workbook_for_something_else_is_named_as_such(stamp, cause):
    (problem,) = problems_of(template_workbook(SCHEMA, stamp, VALUES))
    assert cause in problem


def test_an_exported_result_is_told_from_a_template():
    case = cases.load("2024-one-class")
    (problem,) = problems_of(settlement_workbook(case, settle(case), []))
    assert "another kind: “result”" in problem


EMPTY_ZIP = b"PK\x05\x06" + bytes(18)
UNREADABLE = {
    "old Excel file": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "needs a password": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "This is a PDF": b"%PDF-1.7\n",
    "ZIP archive": repacked(EMPTY_ZIP, extra=[("a.csv", CLEAN)]),
    "web page": b"<html><table></table></html>",
    "damaged": typed()[:3000],
    "damaged or incomplete": repacked(
        typed(), b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
    ),
    "is empty": b" \n",
    "columns address and value": b"address\nrtn.power\n",
    "No addresses with values": b"name,amount\nTD,5\n",
    "quotation mark is left open": b'rtn.power,"1\n' + b"rtn.energy,2\n" * 15_000,
    "larger than 5 MB": bytes(5 * 2**20 + 1),
    "Unpacked, the file is larger than 20 MB": repacked(
        typed(), extra=[("xl/padding", bytes(21 * 2**20))]
    ),
    "more than 20,000 rows": b"rtn.power,1\n" * 20_001,
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_a_file_that_cannot_be_read_is_told_apart(cause):
    (problem,) = problems_of(UNREADABLE[cause])
    assert cause in problem


def command(*arguments):
    out = StringIO()
    call_command(*arguments, stdout=out)
    return out.getvalue()


def test_the_commands_write_a_case_to_a_template_and_read_it_back(tmp_path):
    path, case = tmp_path / "out.xlsx", cases.path_of("2022-ordinary")
    command("declaration_template", path, "--year=2022", "--from", case)
    read_back = json.loads(command("read_declaration", path, "--year=2022", "--json"))
    assert cases.decimals(read_back["values"]) == cases.decimals(
        json.loads(case.read_text())["values"]
    )
    with pytest.raises(CommandError, match="for the year 2022, not 2023"):
        command("read_declaration", path, "--year=2023")
    with pytest.raises(CommandError, match="The case is for the year 2022, not 2024"):
        command("declaration_template", path, "--year=2024", "--from", case)


def test_the_reading_command_says_how_to_settle_a_doubtful_number(tmp_path):
    (tmp_path / "a.csv").write_text("rtn.power,1.234")
    with pytest.raises(CommandError, match="Add --numbers it"):
        command("read_declaration", tmp_path / "a.csv", "--year=2024")
    assert (
        command("read_declaration", tmp_path / "a.csv", "--year=2024", "--numbers=it")
        == "rtn.power = 1234\n"
    )


@pytest.mark.parametrize(
    ("number", "shown"), [(0.018, "0.0%"), (0.018, "0%"), (1.8, '0.0"%"'), (1.8, "General")]
)
def test_a_cell_of_percent_is_read_as_excel_shows_it(number, shown):
    stamp = Stamp(NATIONAL.kind, 2019)
    workbook = open_workbook(
        template_workbook(NATIONAL, stamp, {"factor.technical.AT": Decimal(77)})
    )
    (cell,) = (cell for sheet in workbook for row in sheet for cell in row if cell.value == 77)
    cell.value, cell.number_format = number, shown
    workbook.save(saved := BytesIO())
    assert read_tables(saved.getvalue(), NATIONAL, stamp).values["factor.technical.AT"] == Decimal(
        "1.8"
    )
