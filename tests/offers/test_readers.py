import re
import zipfile
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest

from offers.demo import sii
from offers.demo.samples import placet_upload
from offers.demo.sii import KWH, period, row
from offers.indicators.offer import Offer
from offers.readers.files import Unreadable
from offers.readers.parameter_csv import date_in_name, read_parameters
from portal.errors import BadInput
from portal.files.dates import parse_date
from tests.support import offers
from tests.support.offers import VAT, energy, records, xml

ONE = xml("Città")
LIST = sii.listing([ONE])
PLACET = placet_upload("00000049999", ("Fissa", "01", "01", "144.5;;;;;0.21;1.056;0.2;"))


def zipped(members):
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def outcomes(content):
    return [
        "ok" if isinstance(record, Offer) else str(record.reason) for record in records(content)
    ]


@pytest.mark.parametrize(
    "content",
    [
        ONE.replace("offerta>", "Offerta>"),
        LIST.replace("<", "<ns2:")
        .replace("<ns2:/", "</ns2:")
        .replace("<ns2:?", "<?")
        .replace("xmlns=", "xmlns:ns2="),
        LIST.encode("utf-8-sig"),
        LIST.encode("utf-16"),
        LIST.encode("cp1252"),
        LIST.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        "\n  " + LIST.replace("\n", "\r\n"),
        LIST.replace("<PREZZO>0.15<", "<PREZZO> <![CDATA[0,1]]><!-- note -->50 <").replace(
            ">01<", ">1<"
        ),
        LIST.replace(
            "<ComponenteImpresa>", "<ComponentiRegolate/><Sconto> </Sconto><ComponenteImpresa>", 1
        ),
        LIST.replace("<Lista", '<!DOCTYPE a SYSTEM "absent.dtd"><Lista'),
        zipped(
            {
                "offerte/a.xml": ONE,
                "__MACOSX/._a.xml": "\0",
                "offerte/.DS_Store": "\0",
                "empty/": "",
            }
        ),
    ],
    ids=lambda content: str(len(content)),
)
def test_xml_however_it_was_saved_gives_the_same_offer(content):
    (expected,) = records(LIST)
    assert (expected.name, expected.components[0].prices[0].value) == ("Città", Decimal("0.15"))
    assert records(content) == [expected]


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (xml("B", price="abc"), "PREZZO: “abc” is not a number."),
        (xml("B", price="NaN"), "is not a number"),
        (xml("B", price="1e999999999"), "is not a number"),
        (xml("B", price="1000000"), "too large for a price"),
        (xml("B", price=""), "INTERVALLOPREZZI/PREZZO is missing."),
        (xml("B", market="09"), "TIPO_MERCATO: Code 09 is not known."),
        (xml("B", vat=""), "PIVA_UTENTE is missing."),
        (xml("B").replace("<PREZZO>0.15", "<PREZZO>0.1</PREZZO><PREZZO>0.2"), "more than once"),
        (sii.offer(VAT, "B", energy(row(1, KWH, CONSUMO_A="3.000"))), "without thousands marks"),
        (
            sii.offer(VAT, "B", energy(row(1, KWH, None, period(VALIDO_FINO="13/2026")))),
            "no month 13",
        ),
        (sii.offer(VAT, "B", dispatching=("99",)), "VALORE_DISP is missing"),
        (sii.offer(VAT, "B", energy(*[row(1, KWH)] * 501)), "more than 500 prices"),
        (xml("B").replace("inventata", "luce & gas"), "The offer's XML is broken"),
        (xml("B").replace("</Contatti>", ""), "The offer's XML is broken"),
    ],
    ids=lambda value: value[-25:],
)
def test_one_broken_offer_never_stops_the_rest(broken, cause):
    commented_out = f"<!-- {xml('Old')} -->"
    first, second, third = outcomes(sii.listing([xml("A"), commented_out, broken, xml("C")]))
    assert (first, third) == ("ok", "ok")
    assert cause in second


def test_a_list_that_is_cut_short_gives_what_it_has_and_says_so():
    found = outcomes(sii.listing([xml(f"N{number}") for number in range(200)])[:-400])
    assert found[:199] == ["ok"] * 199
    assert "The XML is broken at line" in found[-1]


def test_an_entity_is_never_resolved(tmp_path):
    (tmp_path / "secret").write_text("0.99")
    doctype = f'<!DOCTYPE a [<!ENTITY outside SYSTEM "{(tmp_path / "secret").as_uri()}"><!ENTITY inside "5">]>'
    offers = [
        xml("A").replace("0.15", "&outside;"),
        xml("B").replace("0.15", "0.1&inside;"),
        xml("C"),
    ]
    first, second, third = outcomes(sii.listing(offers).replace("<Lista", doctype + "<Lista"))
    assert "never resolved" in first
    assert (second, third) == (first, "ok")


@pytest.mark.parametrize(
    "content",
    [
        PLACET.encode("utf-16"),
        PLACET.replace(";", "\t"),
        PLACET.replace(";", ","),
        "sep=;\nOfferte di giugno\n\n"
        + PLACET.replace("\n", ";;\r\n").replace("TIPO_", "tipo_")
        + "Fine\nTotale"
        + ";" * 15
        + "144.5\n",
        # Through Italian Excel: no leading zeros, decimal commas, other dates.
        PLACET.replace("00000049999", "49999")
        .replace(";01", ";1")
        .replace("144.5", "144,5")
        .replace("0.2", "0,2")
        .replace("1.056", "1,056")
        .replace("31/12/2027", "31-dic-27"),
        PLACET.replace("01/01/2026", "2026-01-01 00:00").replace("31/12/2027", "46752"),
    ],
    ids=["utf-16", "tabs", "commas", "titles", "excel", "dates"],
)
def test_a_placet_csv_however_it_was_saved_gives_the_same_offer(content):
    (expected,) = records(PLACET)
    assert (expected.vat_number, expected.valid_to, expected.placet.bands) == (
        "00000049999",
        date(2027, 12, 31),
        (Decimal("0.21"), Decimal("1.056")),
    )
    assert records(content) == [expected]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLACET.replace("144.5", ""), "line 2: P_FIX_F is missing."),
        (PLACET.replace("0.21", ""), "PVOL_B_F1 is missing"),
        (PLACET.replace("144.5", "144.500.000"), "take the decimal point for a thousands mark"),
        (PLACET.replace("00000049999", "3,92591E+09"), "format that column as text"),
        (PLACET.replace(";", ",").replace("144.5", "144,5"), "more figures than columns"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_broken_placet_row_is_rejected_with_its_line(content, cause):
    (outcome,) = outcomes(content)
    assert cause in outcome


UNREADABLE = {
    "no Offerta element": b"<html/>",
    "The XML is broken at line 1": ONE[:-200],
    "neither SII XML nor a PLACET CSV": b"a,b\n1,2\n",
    "no column TIPO_OFFERTA": PLACET.replace("TIPO_OFFERTA", "X"),
    "and no offers": PLACET.splitlines()[0],
    "This is a PDF": b"%PDF-1.4",
    "is empty": b"",
    "This is a workbook": zipped({"xl/workbook.xml": ""}),
    "inside an archive": zipped({"a.zip": zipped({"a.xml": ONE})}),
    "more than 5000 parts": zipped({f"{number}.xml": "" for number in range(5001)}),
    "No offer ends within 5 MB": b"<a>" + b"<b/>" * 2_000_000,
    "damaged": zipped({"a.xml": ONE})[:200],
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_a_file_that_cannot_be_read_says_why(cause):
    (record,) = records(UNREADABLE[cause])
    assert isinstance(record, Unreadable)
    assert cause in str(record.reason)


def test_an_archive_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("offers.readers.files.LARGEST_FILE_MB", 1)
    assert "Unpacked, the file is larger than 1 MB." in outcomes(zipped({"a.xml": bytes(2**21)}))


@pytest.mark.parametrize(
    "text",
    [
        "nome_parametro,valore,descrizione\nmsd,0.004851,MSD\ngamma,-73.1,altro\ndispbt_d,1.231,x\nppe,,vuoto",
        "Descrizione;VALORE;Nome_Parametro\nx;0,004851;MSD\nx;1,231;dispbt_d",
        "msd\t0.004851\ndispbt_d\t1.231",
    ],
)
def test_parameters_that_are_not_needed_are_passed_over(text):
    assert read_parameters(text.encode()) == {
        "msd": Decimal("0.004851"),
        "dispbt_d": Decimal("1.231"),
    }


def test_every_problem_of_a_parameter_file_is_named():
    with pytest.raises(BadInput) as caught:
        read_parameters(b"nome_parametro,valore,descrizione\nmsd,x\nrst,0,0006\nppe,1\nppe,2")
    assert [str(problem.place) for problem in caught.value.problems] == [
        f"line {number}, column 2" for number in (2, 3, 5)
    ]


def test_dates():
    assert date_in_name("PO_Parametri_Mercato_Libero_E_20251121 (1).csv") == date(2025, 11, 21)
    assert [
        parse_date(text)
        for text in ("1/2/26", "01.02.2026", "1 febbraio 2026", "01/02/2026_10:00:00")
    ] == [date(2026, 2, 1)] * 4
    assert [parse_date(text) for text in ("12/31/2026", "presto", "")] == [None] * 3


def test_a_row_of_empty_tags_is_no_price():
    clean = offers.xml("Uno")
    assert offers.records(
        clean.replace(
            "<IntervalloPrezzi>", "<IntervalloPrezzi><PREZZO/></IntervalloPrezzi><IntervalloPrezzi>"
        )
    ) == offers.records(clean)


def test_a_code_that_excel_turned_into_a_number_is_rejected():
    (record,) = offers.records(
        re.sub("<COD_OFFERTA>[^<]*", "<COD_OFFERTA>1,23457E+31", offers.xml("Uno"))
    )
    assert "Excel has turned it into the number" in str(record.reason)
