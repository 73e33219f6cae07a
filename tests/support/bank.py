"""A bank: its statements, written by hand, and short ways to bring items to it."""

from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

import pytest
from django.utils import timezone
from lxml import etree

from equalization.ledger import services as ledger
from equalization.ledger.selectors import item_of
from equalization.payments import accounts, orders, statements
from equalization.payments.models import Statement
from tests.support.programs import ROOT


def iban(number):
    """With the check digits of ISO 13616: X is 33, and IT00 is 182900."""
    account = f"9999900000{number:012}"
    return f"IT{98 - int(f'33{account}182900') % 97:02}X{account}"


CASSA = iban(0)


def public(name):
    if not (path := ROOT.parent / "shared" / "public-data" / "payments" / name).exists():
        pytest.skip("The public bank files are not here")
    return path


def _amount(amount, currency="EUR"):
    direction = "DBIT" if Decimal(amount) < 0 else "CRDT"
    return f'<Amt Ccy="{currency}">{abs(Decimal(amount))}</Amt><CdtDbtInd>{direction}</CdtDbtInd>'


def detail(text="", amount=None, end_to_end="NOTPROVIDED", payer="", payers_iban=""):
    account = f"<DbtrAcct><Id><IBAN>{payers_iban}</IBAN></Id></DbtrAcct>" * bool(payers_iban)
    return (
        f"<TxDtls><Refs><EndToEndId>{end_to_end}</EndToEndId></Refs>{_amount(amount) if amount else ''}"
        f"<RltdPties><Dbtr><Nm>{escape(payer)}</Nm></Dbtr>{account}</RltdPties>"
        f"<RmtInf><Ustrd>{escape(text)}</Ustrd></RmtInf></TxDtls>"
    )


def entry(
    amount, text="", *, day=None, bank_id="", reversal=False, currency="EUR", details=(), **of
):
    """`amount` is positive for money in."""
    return (
        f"<Ntry>{_amount(amount, currency)}<RvslInd>{str(reversal).lower()}</RvslInd><Sts><Cd>BOOK</Cd></Sts>"
        f"<BookgDt><Dt>{day or timezone.localdate()}</Dt></BookgDt><AcctSvcrRef>{bank_id}</AcctSvcrRef>"
        f"<NtryDtls>{''.join(details) or detail(text, **of)}</NtryDtls></Ntry>"
    )


def camt(*entries, number=53, account=CASSA):
    outer, inner = (
        ("BkToCstmrStmt", "Stmt") if number == 53 else ("BkToCstmrDbtCdtNtfctn", "Ntfctn")
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.0{number}.001.08">'
        f"<{outer}><{inner}><Acct><Id><IBAN>{account}</IBAN></Id></Acct>\n{chr(10).join(entries)}</{inner}></{outer}></Document>"
    ).encode()


def table(*rows):
    """Each row is an amount, a text and perhaps a day."""
    lines = [
        f"{(day[0] if day else timezone.localdate()):%d/%m/%Y};{text};{str(amount).replace('.', ',')}"
        for amount, text, *day in rows
    ]
    return "\n".join(["Data;Descrizione;Importo", *lines]).encode()


def transfers_in(file):
    """As the bank reads an order: each transfer's id, IBAN, amount and text."""
    paths = ("PmtId/{*}EndToEndId", "CdtrAcct/{*}Id/{*}IBAN", "Amt/{*}InstdAmt", "RmtInf/{*}Ustrd")
    return [
        tuple(each.findtext(f"{{*}}{path}") for path in paths)
        for each in etree.fromstring(bytes(file)).iter("{*}CdtTrfTxInf")
    ]


def executed(file):
    """The entries by which the bank carries it out."""
    return [entry(f"-{amount}", text, end_to_end=id) for id, _, amount, text in transfers_in(file)]


def open_accounts(world):
    world.second = world.user("second", "analyst")
    entered = [accounts.propose(None, world.analyst, iban=CASSA, holder="Cassa", cuc="1234567X")]
    for number, company in enumerate((world.company, world.other_company), 1):
        entered.append(
            accounts.propose(company, world.analyst, iban=iban(number), holder=company.name)
        )
    accounts.confirm([each.pk for each in entered], world.second)


def charge(world, amount, company=None, due=date(2025, 6, 30)):
    """Positive if the Cassa pays."""
    return ledger.enter_advance(
        company or world.company, 2025, "PD", Decimal(amount), world.analyst, due=due, note="Test"
    )


def seen(*charges):
    return {each.pk: item_of(each).outstanding for each in charges}


def outstanding(*charges):
    return [item_of(each).outstanding for each in charges]


def order(world, *charges):
    return orders.prepare(seen(*charges), world.analyst, execute_on=timezone.localdate())


def receive(world, *files):
    upload = statements.receive(
        [(f"{at}.xml", each) for at, each in enumerate(files)], world.analyst
    )
    return upload, statements.Preview(list(Statement.objects.filter(upload=upload)), {})


def apply(world, *files):
    upload, preview = receive(world, *files)
    return statements.apply(upload, world.analyst, seen=preview.fingerprint)
