"""A contract's points and commitments, uploaded as a table."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from equalization.wheeling.models import Commitment
from tests.support import wheeling
from tests.support.pages import downloaded, text_of

HEADING = "Codice;Tipo;Nome;kW;kW F4;Richiesta il;Tabella di scambio;Pedaggio;Primo contratto;Punto principale\n"
ROWS = """E1;emergenza;;40;;;;;;R2
D2;Punto di consegna;Centrale;1.500,5;;;11;2,5;;
R2;riconsegna;Cartiera;800;1.200;;;;sì;
R2;riconsegna;;950;;15/01/2001;;;;
R;riconsegna;;120;;;;;;
"""


@pytest.fixture
def contract(world):
    return wheeling.contract_of(world)


@pytest.fixture
def send(world, contract, as_user):
    def send(content, name="points.csv"):
        file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        url = f"/wheeling/{contract.pk}/points/"
        return text_of(as_user(world.clerk).post(url, {"file": file}, follow=True))

    return send


def commitments():
    return {
        (each.point.code, each.holds_from): tuple(each.power.values())
        for each in Commitment.objects.all()
    }


def test_a_table_adds_points_and_commitments_and_changes_those_that_differ(contract, send):
    assert "added or changed: 8." in send(HEADING + ROWS)
    january, march = date(2001, 1, 1), date(2001, 3, 1)
    assert commitments() == {
        ("D", january): (100,) * 4,
        ("R", january): (120,) * 4,
        ("D2", january): (Decimal("1500.5"),) * 4,
        ("R2", january): (800, 800, 800, 1200),
        ("R2", march): (950,) * 4,
        ("E1", january): (40,) * 4,
    }
    plant, spare = contract.points.get(code="D2"), contract.points.get(code="E1")
    assert (plant.name, plant.exchange_table, plant.toll_percent) == ("Centrale", "11", 2.5)
    assert (spare.main.name, spare.main.is_first_contract) == ("Cartiera", True)
    assert "The file changes nothing" in send(HEADING + ROWS)


@pytest.mark.parametrize("language", ["en", "it"])
def test_the_template_holds_the_contract_and_reads_back(world, contract, send, as_user, language):
    send(HEADING + ROWS)
    before, url = commitments(), f"/wheeling/{contract.pk}/points.xlsx"
    (client := as_user(world.clerk)).cookies["django_language"] = language
    template = downloaded(client.get(url))
    client.cookies["django_language"] = "en"
    assert "The file changes nothing" in send(template, "points.xlsx")
    contract.points.filter(kind="emergency").delete()
    contract.points.all().delete()
    send(template, "points.xlsx")
    assert commitments() == before


@pytest.mark.parametrize(
    ("row", "error"),
    [
        ("X;cliente;;10;;;;;;", "Write delivery, redelivery or emergency"),
        ("X;consegna;;10;;;;;;", "Exchange table: This field is required"),
        ("X;riconsegna;;dieci;;;;;;", "dieci"),
        ("X;riconsegna;;-1;;;;;;", "negative"),
        ("X;riconsegna;;10;;;10;;;", "This kind of point has no such value"),
        ("X;emergenza;;10;;;;;;Z", "The contract has no point “Z”"),
        ("D;riconsegna;;10;;;;;;", "The contract has this point as: Delivery point"),
        ("R2;riconsegna;;801;;;;;;", "An earlier row gives this point another value"),
        ("X;riconsegna;;10;;31/02/2001;;;;", "31/02/2001"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(contract, send, row, error):
    before, page = commitments(), send(HEADING + ROWS + row)
    assert error in page
    assert "ine 7" in page
    assert (commitments(), contract.points.count()) == (before, 2)


def test_an_unknown_column_is_not_passed_over(send):
    assert "not the template's: Potenza F2" in send("Codice;Tipo;kW;Potenza F2\nX;riconsegna;1;2")


def test_a_column_of_notes_is_passed_over_and_what_is_not_given_stays(contract, send):
    send(HEADING + ROWS)
    send("Codice;Tipo;kW;Note interne\nR2;ri-consegna;900;da rivedere")
    assert commitments()["R2", date(2001, 1, 1)] == (900, 900, 900, 1200)
    assert set(contract.points.values_list("network_operator", flat=True)) == {""}


def test_a_toll_is_read_as_its_cell_shows_it(contract, send):
    book, heading = Workbook(), ["Code", "Kind", "kW", "Exchange table", "Loss toll"]
    book.active.append(heading)
    book.active.append(["A", "delivery", 10, 11, 0.035])
    book.active["E2"].number_format = "0.0%"
    book.save(file := BytesIO())
    send(file.getvalue(), "points.xlsx")
    send(";".join(heading) + "\nB;delivery;10;11,0;3,5%")
    assert [contract.points.get(code=code).toll_percent for code in "AB"] == [3.5, 3.5]
