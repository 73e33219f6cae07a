from dataclasses import replace

import openpyxl
import pytest

from equalization.rules.settlement import settle
from equalization.settlement.workbook import settlement_workbook
from portal.text import Text
from tests.support import cases
from tests.support.pages import named_cell, open_workbook, rows_of
from tests.support.programs import recalculate, through_libreoffice

# An auditor's changes to an exported workbook: the case, and the cells that are typed over.
EDITS = {
    "more-points": ("2024-one-class", {"volumes.TD": 1100}),
    "over-the-threshold": ("2024-one-class", {"other_use.net_revenue": 600}),
    "no-meters": ("2024-one-class", {"meters.in_2010": None}),
    "class-without-rates": ("2024-one-class", {"volumes.BTA1": 5}),
    "same-area": ("2022-shrinking-perimeter", {"perimeter.changed": 0}),
}


def exported(case, facts=()):
    return settlement_workbook(case, settle(case), facts)


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    directory = tmp_path_factory.mktemp("workbooks")
    for name in cases.SETTLEMENTS:
        (directory / f"{name}.xlsx").write_bytes(exported(cases.load(name)))
    for edit, (name, changes) in EDITS.items():
        workbook = openpyxl.load_workbook(directory / f"{name}.xlsx")
        for row in workbook["Inputs"].iter_rows():
            if row[1].value in changes:
                row[2].value = changes[row[1].value]
        workbook.save(directory / f"{edit}.xlsx")
    paths = recalculate([directory / f"{name}.xlsx" for name in cases.SETTLEMENTS], directory)
    paths += through_libreoffice([directory / f"{edit}.xlsx" for edit in EDITS], directory)
    return {path.stem: openpyxl.load_workbook(path, data_only=True) for path in paths}


@pytest.mark.parametrize("name", cases.SETTLEMENTS)
@pytest.mark.slow
def test_libreoffice_recalculates_the_same_cents(recalculated, name):
    workbook, expected = recalculated[name], cases.expected(name)
    for code in expected.keys() & {"PD", "RT", "PM"}:
        assert named_cell(workbook, f"amount_{code}").value == float(expected[code])
        assert f"{named_cell(workbook, f'balance_{code}').value:.2f}" == expected.get(
            f"{code}_balance", expected[code]
        )
    assert named_cell(workbook, "check").value == "OK"
    assert not [
        cell
        for sheet in workbook
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "e"
    ]


@pytest.mark.parametrize(
    ("edit", "amount"),
    [
        ("more-points", 34300 + 100 * (120 - 2 + 0.5 - 20)),
        ("over-the-threshold", 34300 - 300),
        ("no-meters", 34300 - 1800),
        ("same-area", 73000 - 60750),
    ],
)
@pytest.mark.slow
def test_the_amount_follows_an_auditors_change(recalculated, edit, amount):
    assert named_cell(recalculated[edit], "amount_PD").value == amount
    assert named_cell(recalculated[edit], "check").value == "CHANGED"


@pytest.mark.slow
def test_a_missing_rate_never_passes_for_zero(recalculated):
    assert named_cell(recalculated["class-without-rates"], "amount_PD").value == "#N/A"


def test_a_preview_shows_the_stored_amounts():
    summary = rows_of(
        open_workbook(exported(cases.load("2024-one-class")), data_only=True)["Summary"]
    )
    total = ["Total", 35270.04, 20000, 15270.04, "The Cassa pays the company", 35270.04, "OK"]
    assert total in summary


def test_a_mechanism_that_waits_is_named_and_left_out():
    workbook = open_workbook(exported(cases.load("2024-one-class", {"reference.q1": None})))
    assert ["PD is not computed. Missing: reference.q1"] in rows_of(workbook["Summary"])
    assert ("amount_PD" in workbook.defined_names, "amount_RT" in workbook.defined_names) == (
        False,
        True,
    )


def test_invented_tariffs_are_labelled_on_every_sheet():
    workbook = open_workbook(exported(replace(cases.load("2024-one-class"), invented_tariffs=True)))
    assert all(sheet["A2"].value.startswith("Invented tariffs") for sheet in workbook)


@pytest.mark.parametrize("text", ["=1+1", "#N/A", "@SUM(A1)", "-2+3"])
def test_users_text_stays_text(text):
    workbook = open_workbook(
        exported(cases.load("2024-one-class"), [(Text.verbatim("Source"), text + "\x07")])
    )
    (cell,) = [row[1] for row in workbook["Summary"].iter_rows() if row[0].value == "Source"]
    assert (cell.value, cell.data_type) == (text, "s")
