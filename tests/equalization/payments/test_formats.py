"""References, orders and statements as files. None of this needs a database."""

import json
import re
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from io import BytesIO, StringIO

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from equalization.banking import cbi
from equalization.banking.ibans import parse_iban
from equalization.banking.reading import read_statement
from equalization.banking.references import item_reference, orders_in, references_in
from portal.errors import BadInput, Refused
from portal.files.layouts import Choices
from tests.support import bank

DAY = date(2026, 3, 5)
# ISO 11649's own example, and one worked by hand: 2526 24 00000017 2715 00 leaves 36 by 97, and 98 − 36 = 62.
FOREIGN, OWN = "RF18539007547034", "RF62PQ2400000017"


def lines(content, **answers):
    content = content.encode() if isinstance(content, str) else content
    return [line for each in read_statement(content, Choices(answers)) for line in each.lines]


def amounts(content, **answers):
    return [str(each.amount) for each in lines(content, **answers)]


def notices(content):
    return " ".join(str(one) for each in read_statement(content) for one in each.notices)


def test_an_items_reference_never_changes():
    assert item_reference(2024, 17) == OWN


@given(
    st.lists(st.sampled_from(["", "", " ", "\n", "-", "."]), min_size=16, max_size=16),
    st.text("AB1 ", max_size=5),
)
def test_a_reference_is_found_however_the_bank_broke_it(gaps, around):
    broken = "".join(gap + char for gap, char in zip(gaps, OWN.lower(), strict=True))
    assert references_in(f"SALDO{around}{broken}{around}2024") == [OWN]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Rif. RF18 5390 0754 7034 del 5 marzo", [FOREIGN]),
        (f"{OWN}{FOREIGN} {OWN}", [OWN, FOREIGN]),
        (OWN.replace("17", "71"), []),
        ("RF19 5390 0754 7034", []),
        ("SURF 2024", []),
    ],
)
def test_only_valid_references_are_found(text, found):
    assert references_in(text) == found


def test_a_transfers_id_hides_that_of_its_order():
    order = "PQO-20260305-0A1B2C"
    assert orders_in("distinta pqo 20260305 0a1b\n2c") == [order]
    assert orders_in(f"{order} e2e {order}-T0007") == [f"{order}-T0007"]


def test_an_iban_is_taken_as_people_write_it():
    assert (
        parse_iban(" iban: it60 x054 2811 1010\xa00000 0123 456") == "IT60X0542811101000000123456"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("IT60X0542811101000000123465", "is not an IBAN"),
        ("IT60X054281110100000012345", "is not an IBAN"),
        ("", "is not an IBAN"),
        ("GB82WEST12345698765432", "European Economic Area"),
    ],
)
def test_a_wrong_iban_is_refused(text, cause):
    with pytest.raises(Refused, match=cause):
        parse_iban(text)


def request(credits):
    payer, made_at = cbi.Payer("Cassa", bank.CASSA, "1234567X"), datetime(2026, 3, 5, tzinfo=UTC)
    file = cbi.payment_request(
        "PQO-20260305-0A1B2C", payer, credits, made_at=made_at, execute_on=DAY
    )
    return etree.fromstring(file)


def test_any_order_validates_against_cbis_schema():
    schema = etree.XMLSchema(file=str(bank.public("CBIPaymentRequest.00.04.01.xsd")))
    euro = st.decimals("0.01", "999999999.99", places=2)

    @given(st.lists(st.tuples(st.text(max_size=200), euro), min_size=1, max_size=4))
    def check(payees):
        credits = [
            cbi.Credit(at, f"A{name}", bank.iban(at), amount, f"{OWN} {name}")
            for at, (name, amount) in enumerate(payees, 1)
        ]
        root = request(credits)
        schema.assertValid(root)
        assert int(root.findtext(".//{*}NbOfTxs")) == len(payees)
        assert Decimal(root.findtext(".//{*}CtrlSum")) == sum(amount for _, amount in payees)
        for each in root.iter("{*}Nm", "{*}Ustrd"):
            assert re.fullmatch(r"[a-zA-Z0-9/\-?:().,'+ ]+", each.text)

    check()


def test_an_order_transliterates_and_names_the_bank():
    name = "Società Elettrica Südtirol & Figli <Δ>"
    root = request([cbi.Credit(1, name, bank.iban(1), Decimal("10.5"), OWN)])
    assert root.findtext(".//{*}Cdtr/{*}Nm") == "Societa Elettrica Sudtirol + Figli D"
    assert root.findtext(".//{*}InstdAmt") == "10.50"
    assert root.findtext(".//{*}MmbId") == "99999"


def printed(path, *options):
    out = StringIO()
    call_command("read_statement", path, *options, stdout=out, stderr=StringIO())
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "expected", "currencies"),
    [
        ("camt053.xml", ["-754.25", "-564.05", "-100.00", "1405.31"], {"EUR"}),
        ("camt053-txdtls.xml", ["2187.00", "1296.00"], {"CHF"}),
        ("camt053-no-ntry.xml", [], set()),
        ("camt054.xml", ["5.00"], {"EUR"}),
    ],
)
def test_the_public_statements_give_their_amounts(name, expected, currencies):
    movements = json.loads(printed(bank.public(name), "--json"))["movements"]
    assert [each["amount"] for each in movements] == expected
    assert {each["currency"] for each in movements} == currencies


def test_balances_that_disagree_and_other_currencies_are_named():
    assert "may be incomplete" in notices(bank.public("camt053.xml").read_bytes())
    assert "Movements in CHF match nothing" in notices(
        bank.public("camt053-txdtls.xml").read_bytes()
    )


def test_the_command_prints_movements_or_says_what_is_wrong(tmp_path):
    (path := tmp_path / "a.xml").write_bytes(bank.camt(bank.entry("-7.5", f"x {OWN}", day=DAY)))
    assert json.loads(printed(path, "--json")) == {
        "movements": [
            {"day": "2026-03-05", "amount": "-7.50", "currency": "EUR", "references": [OWN]}
        ]
    }
    assert OWN in printed(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(CommandError, match=r"line 3.*not well-formed"):
        printed(path)


def test_cbis_envelope_has_a_statement_a_day():
    def day(number, amount):
        return f"""<Bdy:CBIEnvelDlyStmtReqLogMsg><Bdy:CBIDlyStmtReqLogMsg><S:Stmt>
          <S:Ntry><S:NtryRef>1</S:NtryRef><S:Amt Ccy="EUR">{amount}</S:Amt><S:CdtDbtInd>CRDT</S:CdtDbtInd>
          <S:Sts>BOOK</S:Sts><S:BookgDt><S:Dt>2026-03-0{number}+01:00</S:Dt></S:BookgDt><S:NtryDtls><S:TxDtls>
          <S:AddtlTxInf>BONIFICO {OWN[:9]}</S:AddtlTxInf><S:AddtlTxInf>{OWN[9:]}</S:AddtlTxInf>
          </S:TxDtls></S:NtryDtls></S:Ntry></S:Stmt></Bdy:CBIDlyStmtReqLogMsg></Bdy:CBIEnvelDlyStmtReqLogMsg>"""

    found = lines(
        f'<Bdy:CBIBdyBkToCstmrStmtReq xmlns:Bdy="urn:a" xmlns:S="urn:b">{day(5, 1)}{day(6, 2)}</Bdy:CBIBdyBkToCstmrStmtReq>'
    )
    assert [(each.day.day, each.amount, each.references) for each in found] == [
        (5, 1, (OWN,)),
        (6, 2, (OWN,)),
    ]


def test_only_what_is_booked_counts_and_a_reversal_keeps_its_sign():
    late = bank.entry(3, reversal=True, day=DAY).replace(
        f"<Dt>{DAY}</Dt>", f"<DtTm>{DAY}T23:30:00-02:00</DtTm>"
    )
    file = bank.camt(bank.entry(1).replace("BOOK", "PDNG"), late)
    assert [(each.day, each.amount, each.is_reversal) for each in lines(file)] == [(DAY, 3, True)]
    assert "has not booked them: 1" in notices(file)


def test_an_entry_is_split_only_if_its_details_add_up():
    details = [bank.detail(OWN, "60"), bank.detail(FOREIGN, "40")]
    split, whole = (lines(bank.camt(bank.entry(total, details=details))) for total in (100, 101))
    assert [(each.amount, each.references) for each in split] == [(60, (OWN,)), (40, (FOREIGN,))]
    assert [(each.amount, each.references) for each in whole] == [(101, (OWN, FOREIGN))]


@pytest.mark.parametrize(
    "text",
    [
        "Data;Descrizione;Importo\n05/03/2026;Bonifico {ref};1.234,50\n06/03/2026;Canone;-12,00",
        'Date,Text,Amount\n2026-03-05,Transfer {ref},"1,234.50"\n2026-03-06,Fee,-12.00',
        "Conto 123;;;;\nSaldo al 04/03/2026;;;;100,00\n\nData valuta;Data contabile;Causale;Addebiti;Accrediti\n"
        "04/03/2026;05/03/2026;{ref};;1.234,50\n04/03/2026;06/03/2026;Canone;12,00;\n;;Totale;12,00;1.234,50",
        "Data;Dare;Avere;Testo;Saldo\n05/03/26;-;1234,5;{ref};1334,50\n06/03/26;-12;-;Canone;1322,50",
        "Data operazione;Importo;Segno;Descrizione\n5.3.2026;1.234,50 EUR;A;{ref}\n6.3.2026;12,00 EUR;D;Canone",
        "Data;Descrizione;Importo\n04/03/2026;Saldo iniziale;100,00\n05/03/2026;Bonifico;1.234,50+\n;{ref};\n06/03/2026;Canone;12,00-",
        "Data;Importo;Tipo;Descrizione\n05/03/2026;1.234,50;Avere;{ref}\n06/03/2026;12,00;Dare;Canone",
        "Data;Importo;Conto;Note;Descrizione\n05/03/2026;1.234,50;A;-;{ref}\n06/03/2026;-12,00;A;-;Canone",
        "05/03/2026;Bonifico {ref};1.234,50\n06/03/2026;Canone;-12,00",
        "Data;Descrizione;Importo;Stato\n05/03/2026;{ref};1.234,50;Contabilizzato\n06/03/2026;Canone;-12;Contabilizzato\n07/03/2026;x;5;Non contabilizzato",
    ],
)
def test_a_banks_table_is_read_whatever_its_shape(text):
    found = lines(text.format(ref=OWN))
    assert [(each.day.day, str(each.amount), each.references) for each in found] == [
        (5, "1234.50", (OWN,)),
        (6, "-12.00", ()),
    ]


def test_a_workbook_and_an_archive_are_read():
    book, saved, packed = openpyxl.Workbook(), BytesIO(), BytesIO()
    for row in (["Movimenti"], [], ["Data", "Descrizione", "Importo"], [DAY, OWN, 0.1 + 0.2]):
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("1.xlsx", saved.getvalue())
        archive.writestr("2.xml", bank.camt(bank.entry(-2)))
        archive.writestr("__MACOSX/._2.xml", b"\0")
    assert amounts(saved.getvalue()) == ["0.30"]
    assert amounts(packed.getvalue()) == ["0.30", "-2.00"]


def test_a_movement_that_only_starts_like_a_balance_is_kept():
    texts = [
        "Saldo finale conguaglio RT",
        "TOTALE DISTINTA N. 3",
        "Saldo contabile finale al 05/03/2026",
    ]
    assert [each.text for each in lines(bank.table(*((-1, each) for each in texts)))] == texts[:2]


@pytest.mark.parametrize("heading", ["Stato", "Contabilizzazione"])
def test_what_the_bank_did_not_book_is_left_out_and_an_unknown_state_is_kept(heading):
    states = ["Annullato", "Da autorizzare", "NON CONTABILIZZATO", "Eseguito", "", "Sospeso"]
    text = "\n".join(
        [f"Data;Testo;Importo;{heading}", *(f"05/03/2026;a;-1;{each}" for each in states)]
    )
    assert [each.status for each in lines(text)] == ["", "", "Sospeso"]
    assert "has not booked them: 3" in notices(text.encode())


@pytest.mark.parametrize(("title", "unit"), [("Divisa;USD", ""), ("Conto corrente", " (USD)")])
def test_a_table_says_its_currency_and_its_account_above_the_rows(title, unit):
    (line,) = lines(f"IBAN;{bank.iban(9)}\n{title}\n\nData;Testo;Importo{unit}\n05/03/2026;a;1")
    assert (line.currency, line.account) == ("USD", bank.iban(9))


def test_a_day_without_movements_is_only_a_heading():
    assert lines("Data;Descrizione;Importo\n") == []


def test_a_table_whose_amount_is_unclear_asks_for_it():
    text = "Data;Testo;A;B\n05/03/2026;x;1,50;2,50"
    with pytest.raises(BadInput, match="which column"):
        lines(text)
    assert amounts(text, amount="B") == ["2.50"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"Data;Testo;Importo\n05/03/2026;a;1\n31/02/2026;b;2", "3.*“31/02/2026” is not a date"),
        (b"Data;Testo;Importo\n05/03/2026;a;1,005\n05/03/2026;a;1,5", "2.*at most two decimals"),
        (b"Data;Testo;Importo\n05/03/2026;a;1\n05/03/2026;b;", "3.*no amount"),
        (b"Data;Testo;Importo\n03/16/2026;a;1", "“03/16/2026” is not a date"),
        (b"Data;Testo;Dare;Avere\n05/03/2026;a;;#DIV/0!", "“#DIV/0!” is not a number"),
        (b"Nome;Cognome\nA;B", "No movements were found"),
        (b"<html><body>Sessione scaduta</body></html>", "not a bank statement"),
        (bank.camt(bank.entry(1, day=DAY).replace("CRDT", "X")), "line 3.*CRDT or DBIT"),
        (b"Data;Testo;Importo\n" + b"05/03/2026;a;1\n" * 5001, "more than 5,000 movements"),
    ],
    ids=range(9),
)
def test_a_bad_statement_is_refused_with_its_place(content, cause):
    with pytest.raises(BadInput, match=cause):
        lines(content)
