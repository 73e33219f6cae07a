"""SEPA transfers as `CBIPaymentRequest.00.04.01`, the file that an Italian bank takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from anyascii import anyascii
from lxml import etree
from lxml.builder import ElementMaker

from equalization.banking.ibans import bank_code
from equalization.banking.references import transfer_id

NAMESPACE = "urn:CBI:xsd:CBIPaymentRequest.00.04.01"
LARGEST_TRANSFER = Decimal("999999999.99")
LONGEST_NAME, _LONGEST_TEXT = 70, 140
_NOT_SEPA = re.compile(r"[^a-zA-Z0-9/\-?:().,'+ ]")
_E = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})


@dataclass(frozen=True)
class Payer:
    name: str
    iban: str
    cuc: str


@dataclass(frozen=True)
class Credit:
    position: int
    name: str
    iban: str
    amount: Decimal
    text: str


def sepa_text(text: str, length: int) -> str:
    plain = _NOT_SEPA.sub(" ", anyascii(text).replace("&", "+"))
    # The scheme also forbids two slashes together, and one at either end.
    return " ".join(re.sub("/+", "/", plain).split())[:length].strip("/ ")


def payment_request(
    order_id: str, payer: Payer, credits: Sequence[Credit], *, made_at: datetime, execute_on: date
) -> bytes:
    name = sepa_text(payer.name, LONGEST_NAME)
    header = _E.GrpHdr(
        _E.MsgId(order_id),
        _E.CreDtTm(made_at.isoformat(timespec="seconds")),
        _E.NbOfTxs(str(len(credits))),
        _E.CtrlSum(f"{sum(each.amount for each in credits):.2f}"),
        _E.InitgPty(_E.Nm(name), _E.Id(_E.OrgId(_E.Othr(_E.Id(payer.cuc), _E.Issr("CBI"))))),
    )
    payments = _E.PmtInf(
        _E.PmtInfId(order_id),
        _E.PmtMtd("TRF"),
        # One debit for each transfer, so that a statement shows which of them left.
        _E.BtchBookg("false"),
        _E.PmtTpInf(_E.InstrPrty("NORM"), _E.SvcLvl(_E.Cd("SEPA"))),
        _E.ReqdExctnDt(_E.Dt(execute_on.isoformat())),
        _E.Dbtr(_E.Nm(name)),
        _E.DbtrAcct(_E.Id(_E.IBAN(payer.iban))),
        _E.DbtrAgt(_E.FinInstnId(_E.ClrSysMmbId(_E.MmbId(bank_code(payer.iban))))),
        _E.ChrgBr("SLEV"),
        *(_transfer(order_id, each) for each in credits),
    )
    request = _E.CBIPaymentRequest(header, payments)
    return etree.tostring(request, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _transfer(order_id: str, credit: Credit) -> Any:
    return _E.CdtTrfTxInf(
        _E.PmtId(
            _E.InstrId(str(credit.position)), _E.EndToEndId(transfer_id(order_id, credit.position))
        ),
        _E.PmtTpInf(_E.CtgyPurp(_E.Cd("SUPP"))),
        _E.Amt(_E.InstdAmt(f"{credit.amount:.2f}", Ccy="EUR")),
        _E.Cdtr(_E.Nm(sepa_text(credit.name, LONGEST_NAME))),
        _E.CdtrAcct(_E.Id(_E.IBAN(credit.iban))),
        _E.RmtInf(_E.Ustrd(sepa_text(credit.text, _LONGEST_TEXT))),
    )
