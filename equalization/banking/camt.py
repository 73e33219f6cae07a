"""camt.052, 053 and 054 of any version, also in CBI's envelope. Namespaces are ignored."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from lxml import etree
from lxml.etree import _Element as Element

from equalization.banking.movements import (
    MOST_MOVEMENTS,
    TOO_MANY,
    Line,
    Reading,
    in_cents,
    one_line,
)
from equalization.banking.references import orders_in, references_in, squeezed
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.files.dates import parse_date
from portal.files.documents import parse_decimal_text
from portal.files.xml import parse_xml
from portal.text import Text

_NOT_A_STATEMENT = Text(
    "This is a web page or XML, but not a bank statement in camt or CBI. If Excel opens it, save it there as .xlsx."
)
_NO_ID = {"", "NOTPROVIDED", "NONREF", "NOREF", "NA", "0"}
_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")
_SHOWN = ("Ustrd", "Ref", "AddtlRmtInf", "AddtlTxInf", "AddtlNtryInf")
_SIGNS = {"CRDT": 1, "DBIT": -1}


def read_camt(content: bytes) -> Reading:
    root = parse_xml(content, Text("This is not well-formed XML. Download the statement again."))
    statements = list(root.iter("{*}Stmt", "{*}Ntfctn", "{*}Rpt"))
    if not statements:
        raise BadInput.because(_NOT_A_STATEMENT)
    reading, problems, pending = Reading(), [], 0
    for statement in statements:
        account = squeezed(_text(statement, "Acct/Id/IBAN"))[:34]
        first, source = len(reading.lines), etree.QName(statement).localname
        for entry in statement.iterfind("{*}Ntry"):
            try:
                if _is_booked(entry):
                    reading.lines += _lines(entry, source, account)
                else:
                    pending += 1
            except Refused as refusal:
                problems.append(Problem(_place(entry), refusal.reason))
            if len(reading.lines) + len(problems) > MOST_MOVEMENTS:
                raise BadInput.because(TOO_MANY)
        reading.notices += _balance_notices(statement, reading.lines[first:])
    if problems:
        raise BadInput(problems)
    if pending:
        cause = Text("Left out, since the bank has not booked them: {count}.", count=pending)
        reading.notices.append(Problem("", cause))
    return reading


def _path(path: str) -> str:
    return re.sub(r"\w+", r"{*}\g<0>", path)


def _text(element: Element, *paths: str) -> str:
    """At the first of the paths that has any."""
    texts = ((element.findtext(_path(path)) or "").strip() for path in paths)
    return next(filter(None, texts), "")


def _place(element: Element) -> Text:
    return Text("line {line}", line=element.sourceline or 1)


def _is_booked(entry: Element) -> bool:
    if not (status := _text(entry, "Sts", "Sts/Cd", "Sts/Prtry")):
        raise Refused(Text("{name} is missing.", name="Sts"))
    return status.upper() == "BOOK"


def _amount(element: Element, path: str, direction: str) -> tuple[Decimal, str]:
    if (found := element.find(_path(path))) is None:
        raise Refused(Text("{name} is missing.", name="Amt"))
    if direction.upper() not in _SIGNS:
        raise Refused(Text("CdtDbtInd must be CRDT or DBIT."))
    amount = in_cents(abs(parse_decimal_text(found.text or "")))
    return amount * _SIGNS[direction.upper()], squeezed(found.get("Ccy", "EUR"))[:3]


def _day(entry: Element) -> date:
    """As the bank wrote it, whatever its offset."""
    text = _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    if not text:
        raise Refused(Text("{name} is missing.", name="BookgDt"))
    if not (day := parse_date(text)):
        raise Refused(Text("“{text}” is not a date.", text=excerpt(text)))
    return day


def _lines(entry: Element, source: str, account: str) -> list[Line]:
    direction = _text(entry, "CdtDbtInd")
    amount, currency = _amount(entry, "Amt", direction)
    whole = Line(_day(entry), amount, currency, source, account)
    details = entry.findall(_path("NtryDtls/TxDtls"))
    around = entry.findall(_path("NtryDtls/Btch")) + [
        each for each in entry.iterchildren("{*}*") if etree.QName(each).localname != "NtryDtls"
    ]
    parts = [_part(each, direction, currency) for each in details]
    if len(parts) < 2 or None in parts or sum(filter(None, parts)) != amount:
        return [_described(whole, entry, details, around)]
    lines = []
    for detail, part in zip(details, parts, strict=True):
        assert part is not None
        lines.append(
            _described(replace(whole, amount=part, batch_amount=amount), entry, [detail], around)
        )
    return lines


def _part(detail: Element, direction: str, currency: str) -> Decimal | None:
    for path in _AMOUNTS:
        try:
            amount, own_currency = _amount(detail, path, _text(detail, "CdtDbtInd") or direction)
        except Refused:
            continue
        if own_currency == currency:
            return amount
    return None


def _described(line: Line, entry: Element, details: list[Element], around: list[Element]) -> Line:
    """What the entry says around its details holds for a part only if that has no code of its own."""
    own, shared = (
        " ".join(text for each in elements for text in each.itertext())
        for elements in (details, around)
    )
    searched = own if line.batch_amount and references_in(own) else f"{own} {shared}"
    shown = (
        each.text or ""
        for element in (*details, *around)
        for each in element.iter(*map(_path, _SHOWN))
    )
    ids = [_text(entry, "AcctSvcrRef"), *(_text(each, "Refs/AcctSvcrRef") for each in details)]
    line = replace(
        line,
        text=one_line(" ".join(dict.fromkeys(shown))),
        references=tuple(references_in(searched)),
        orders=tuple(orders_in(searched)),
        bank_ids=tuple(dict.fromkeys(filter(None, map(_id, ids)))),
        is_reversal=_text(entry, "RvslInd").lower() in ("true", "1")
        or any(each.find("{*}RtrInf") is not None for each in details),
    )
    if len(details) != 1:
        return line
    # A returned transfer keeps the parties of the first one.
    side = "Dbtr" if (line.amount > 0) != line.is_reversal else "Cdtr"
    return replace(
        line,
        party=one_line(_text(details[0], f"RltdPties/{side}/Nm", f"RltdPties/{side}/Pty/Nm"), 140),
        party_iban=squeezed(_text(details[0], f"RltdPties/{side}Acct/Id/IBAN"))[:34],
        payers_id=_id(_text(details[0], "Refs/EndToEndId")),
    )


def _id(text: str) -> str:
    return "" if (code := squeezed(text)[:70]) in _NO_ID else code


def _balance_notices(statement: Element, lines: list[Line]) -> Iterator[Problem]:
    balances = {}
    for each in statement.iterfind("{*}Bal"):
        try:
            amount, _ = _amount(each, "Amt", _text(each, "CdtDbtInd"))
        except Refused:
            continue
        balances[_text(each, "Tp/CdOrPrtry/Cd")] = amount
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    if opening is None or closing is None:
        return
    if (moved := sum((each.amount for each in lines), Decimal(0))) != closing - opening:
        cause = Text(
            "The balance changes by {change}, but the movements add up to {sum}. The statement may be incomplete.",
            change=closing - opening,
            sum=moved,
        )
        yield Problem(_place(statement), cause)
