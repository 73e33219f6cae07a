"""No text that a form accepts breaks a PDF or a workbook."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.db import transaction
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from pypdf import PdfReader

from equalization.ledger import services as ledger
from portal.companies.models import Company, User
from portal.pdf import Document
from portal.spreadsheets import Book, Formula
from portal.tables.forms import LONGEST_NOTE
from portal.text import Text
from tests.support.programs import through_libreoffice

AWKWARD = "\n\r\t W\x01\x7f\x85\xa0\xad\u0301\u200b\u2028\u202e\ufeff\ufffe\uffff=<&{}*_Ωя漢😀"
# A form refuses only NUL, and cannot receive half a character.
letters = st.sampled_from(AWKWARD) | st.characters(codec="utf-8", exclude_characters="\0")
longest = st.text(letters, min_size=1, max_size=12).map(
    lambda words: (words * LONGEST_NOTE)[:LONGEST_NOTE]
)


def printed(content):
    return "".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)


@given(longest)
@example("x\n" * (LONGEST_NOTE // 2))
@settings(max_examples=12)
def test_any_text_fits_any_part_of_a_pdf(words):
    document = Document(Text.verbatim(words[:200]), words[:255])
    document.heading(words[:200])
    document.alert(words)
    document.facts([("Before", words), ("After", "the end")])
    document.rows(["A", "B"], [[words[:600], words[:600]]], widths=(1, 8), aligns="LR")
    assert "the end" in printed(document.to_bytes())


@given(longest)
def test_any_text_fits_any_part_of_a_workbook(words):
    book = Book(words)
    sheet = book.sheet(Text("Summary"), [10, 10])
    sheet.paragraph(words)
    sheet.header([words, words])
    sheet.add([f"<{words}>", Formula("=1+1", 2)])
    found = load_workbook(BytesIO(book.to_bytes()), data_only=True).active
    assert [*filter(str.isalnum, found["A3"].value)] == [*filter(str.isalnum, words)]
    assert (found["B3"].value, found.row_dimensions[2].height <= 409) == (2, True)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("Ελένη Παπαδοπούλου", None),
        ("Ђорђе Їжакевич Щербакова", None),
        ("Şükrü Ştefănescu Ħabib Łukasz Őri Þórð Ŋ", None),
        ("ნინო", None),
        ("Nicolo\u0300 Dvor\u030ca\u0301k", "Nicolò Dvořák"),
        ("ΔL Ω Φ ≤", None),
        ("Արամ", "Aram"),
    ],
)
def test_a_pdf_prints_european_names(name, shown):
    document = Document(Text.verbatim(name), "")
    document.facts([("Name", name)])
    assert (
        "".join(printed(document.to_bytes()).split()).count((shown or name).replace(" ", "")) == 2
    )


def test_a_row_longer_than_a_page_loses_no_line():
    document = Document(Text("Summary"), "")
    document.facts([("Reason", "\n".join(f"line{number}." for number in range(130)))])
    found = printed(document.to_bytes())
    assert [number for number in range(130) if found.count(f"line{number}.") != 1] == []


def test_the_documents_of_a_year_take_whatever_was_typed(world, as_user):
    world.publish_tariffs()
    approved, client = world.approve(world.submit()), as_user(world.analyst)

    @given(longest.filter(str.strip))
    @example("a short line\n" * 55)
    @example("\ufffe")
    @settings(max_examples=2, suppress_health_check=list(HealthCheck))
    def download_all(words):
        with transaction.atomic():
            Company.objects.update(name=words[:200])
            User.objects.update(full_name=words[:200])
            ledger.enter_advance(
                world.company,
                2025,
                "PD",
                Decimal(1),
                world.analyst,
                due=date(2025, 6, 30),
                note=words,
            )
            correction = world.correct(approved, {"volumes.TD.points": 1010}, reason=words)
            version, result = f"/declarations/{correction.version_id}", correction.result_id
            for path in (f"{version}/receipt.pdf", f"{version}/results/{result}/statement.pdf"):
                assert "Perequa" in printed(client.get(path).getvalue())
            for path in (
                f"{version}/results/{result}/workbook.xlsx",
                f"{version}/files/template.xlsx",
                "/ledger/schedule.xlsx",
                "/ledger/accounts/template.xlsx",
                "/review/years/2024/workbook.xlsx",
                "/companies/tariffs/2024/template.xlsx",
            ):
                assert load_workbook(BytesIO(client.get(path).getvalue())).sheetnames
            transaction.set_rollback(True)

    download_all()


def test_libreoffice_does_not_trust_a_stored_value(tmp_path):
    """The tests that compare the two rest on this."""
    book = Book("Wrong")
    book.sheet(Text("Summary"), [10]).add([Formula("=1+1", 3)])
    (path := tmp_path / "wrong.xlsx").write_bytes(book.to_bytes())
    paths = [path, *through_libreoffice([path], tmp_path)]
    assert [load_workbook(each, data_only=True).active["A1"].value for each in paths] == [3, 2]
