"""A bank's CSV file or workbook: a date, a text, and a signed amount or debits and credits."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from equalization.banking.movements import (
    EURO,
    MOST_MOVEMENTS,
    TOO_MANY,
    Line,
    Reading,
    in_cents,
    one_line,
)
from equalization.banking.references import orders_in, references_in, squeezed
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.files.columns import (
    Column,
    Heading,
    Role,
    Table,
    find_heading,
    is_figure,
    vocabulary,
    words_of,
)
from portal.files.dates import parse_date
from portal.files.delimited import TOO_MANY_FIELDS
from portal.files.layouts import Choices, Sureness
from portal.files.sheets import UNCALCULATED, Field, Sheet, is_blank, open_sheets
from portal.files.spreadsheet_errors import NO_RESULT
from portal.numbers.conventions import NUMBERS, Numbers, offer_numbers, stated_in
from portal.numbers.parsing import Ambiguous, Convention, parse_number
from portal.text import Text

_SIGNS = {
    **dict.fromkeys(["+", "a", "c", "avere", "cr", "crdt", "credit", "accredito", "entrata"], 1),
    **dict.fromkeys(["-", "d", "dare", "dr", "dbit", "debit", "addebito", "uscita"], -1),
}
_UNIT = re.compile(r"\beuro?\b", re.IGNORECASE)
_LAST_SIGN = re.compile(r"(.*\d)\s*([-+−])")
_BALANCE = vocabulary("saldo, balance, totale, totali, total, totals, riporto")
# With a date, it must say nothing else: a payer too can write "saldo finale".
_BALANCE_ROW = re.compile(
    r" (saldo (iniziale|finale|contabile|disponibile|liquido|precedente|al)|(opening|closing) balance|total[eis]?) "
    r"((iniziale|finale|contabile|al|del|di|periodo|giorno|movimenti|generale|entrate|uscite|dare|avere|euro?|\d+) )*"
)
_STATUS = vocabulary("stato, status, esito, contabilizzazione")
_NOT_BOOKED = vocabulary(
    "non contab*, non esegu*, da contab*, da autoriz*, da esegu*, in attesa, prenotat*, pending, pdng, "
    "annullat*, rifiutat*, revocat*, scartat*, cancel*, reject*"
)
_BOOKED = re.compile(
    r" ((contabilizzat|eseguit|regolat|completat|definitiv)[oa] |book(ed)? |ok |si )?\s*"
)
_FOREIGN = re.compile(r" (usd|chf|gbp|jpy|cny|cad|aud|sek|nok|dkk|pln|czk|huf|ron) ")
_ITALIAN_IBAN = re.compile(r"IT\d\d[A-Z]\d{10}[0-9A-Z]{12}")
_VALUE_DATE = vocabulary("valuta, value")
_BOOKING_DATE = vocabulary("contab*, registr*, book*, posting")
_RETURN = vocabulary("storno, stornato, reso, respinto, riaccredito, returned, reversal")


def _day(field: Field) -> date | None:
    return parse_date(str(field))


def _is_a_day(field: Field) -> bool:
    """A bare number could as well be an amount."""
    return isinstance(field, str) and not is_figure(field.replace(".", "/")) and bool(_day(field))


def _number_text(field: str) -> str:
    text = _UNIT.sub("", field).strip()
    return f"{last[2]}{last[1]}" if (last := _LAST_SIGN.fullmatch(text)) else text


def _is_an_amount(field: Field) -> bool:
    return field == UNCALCULATED or is_figure(_number_text(str(field)))


def _is_negative(field: Field) -> bool:
    return _number_text(str(field)).startswith(("-", "−", "("))


def _sign(field: Field) -> int:
    return _SIGNS.get(str(field).strip().casefold(), 0)


def _is_nothing(field: Field) -> bool:
    return is_blank(field) or field in ("-", "–", "—")


def _role(name: str, label: Text, words: str) -> Role:
    return Role(name, label, vocabulary(words), _is_an_amount)


DAY = Role("date", Text("Date"), vocabulary("data, date, giorno, dt, contabile"), _day, _is_a_day)
AMOUNT = _role("amount", Text("Amount"), "import*, amount, ammontare")
DEBIT = _role("debit", Text("Money out"), "dare, addebit*, uscit*, debit*, out, withdrawal*")
CREDIT = _role("credit", Text("Money in"), "avere, accredit*, entrat*, credit*, in, deposit*")
SIGN = Role("sign", Text("Debit or credit"), vocabulary("segno, sign, d a, d c, dare avere"), _sign)
CURRENCY = Role(
    "currency",
    Text("Currency"),
    vocabulary("divisa, valuta, currency, ccy"),
    lambda field: re.fullmatch(r"[a-z]{3}|euro|€", str(field).strip().casefold()),
)
ROLES = (DAY, AMOUNT, DEBIT, CREDIT, SIGN, CURRENCY)
_KNOWN = re.compile("|".join(role.words.pattern for role in ROLES))


def read_table(content: bytes, choices: Choices) -> Iterator[Reading]:
    """One for each sheet that has movements."""
    if not (sheets := open_sheets(content, lambda sheet: _heading(sheet) is not None)):
        raise BadInput.because(
            Text(
                "No movements were found. A bank's table needs a date, and an amount or a column each for debits and credits."
            )
        )
    return (_BankTable(sheet, choices).read() for sheet in sheets)


def _heading(sheet: Sheet) -> Heading | None:
    """By its words first, since the titles above it often hold a date and a balance."""
    for at, row in enumerate(sheet.head):
        words = [words_of(each) for each in row if not is_blank(each)]
        dates = {each for each in words if DAY.words.search(each)}
        amounts = {
            each for each in words for role in (AMOUNT, DEBIT, CREDIT) if role.words.search(each)
        }
        if dates and amounts - dates and not any(is_figure(each) or _day(each) for each in row):
            return Heading(at + 1, [" ".join(str(each).split()) for each in row], sheet.head[:at])
    return find_heading(sheet.head, _is_a_day, _KNOWN)


class _BankTable:
    def __init__(self, sheet: Sheet, choices: Choices) -> None:
        heading = _heading(sheet)
        assert heading is not None
        self.sheet, self.start = sheet, heading.start
        columns = sheet.columns(heading.start) or [[""]]
        self.count = len(columns[0])
        if sum(not is_blank(each) for each in max(columns, key=_filled)) > 2 * MOST_MOVEMENTS:
            raise BadInput.because(TOO_MANY)
        self.table = table = Table(Text("A bank's table"), heading, columns, choices)
        self.layout = table.layout
        offer_numbers(self.layout)
        table.offer(ROLES)
        self.surplus = table.columns[len(heading.texts) :] if sheet.separator else []
        self.day = table.find(DAY, _booking_date_first) or self._named_day()
        self.currency, self.amounts = table.find(CURRENCY), self._amount_columns()
        self.sign = self._sign_column()
        named = (each for each in table.free if _STATUS.search(each.words))
        self.status = next((each for each in named if not each.holds(_is_a_day)), None)
        if self.status:
            self.status.take(Text("State"), Sureness.WORDS)
        above = "".join(each.words for each in self.amounts.values()) + heading.title_words
        self.usual_currency = found[1].upper() if (found := _FOREIGN.search(above)) else EURO
        ibans = _ITALIAN_IBAN.findall(squeezed(heading.title_words))
        self.account = ibans[0] if len(set(ibans)) == 1 else ""
        self.texts = [
            each
            for each in table.free
            if not all(_is_a_day(value) or _is_an_amount(value) for value in each.sample)
        ]
        for each in self.texts:
            each.take(Text("Text"), Sureness.VALUES)

    def _named_day(self) -> Column | None:
        """By the heading alone, so that dates which cannot be read are named one by one."""
        if self.layout.choice(DAY.name):
            return None
        named = (each for each in self.table.free if DAY.words.search(each.words))
        return self.table.give(
            DAY, min(named, key=_booking_date_first, default=None), Sureness.WORDS
        )

    def _amount_columns(self) -> dict[Role, Column]:
        table = self.table
        found = {role: table.chosen(role) for role in (DEBIT, CREDIT, AMOUNT)}
        # By the heading alone, since a day may have no debits, and a dash may stand for none.
        for role, other in ((DEBIT, CREDIT), (CREDIT, DEBIT)):
            if not (found[AMOUNT] or self.layout.choice(role.name)):
                named = (
                    each
                    for each in table.columns
                    if each.described.role is None and _names(each, role, other)
                )
                found[role] = table.give(role, next(named, None), Sureness.WORDS)
        if not (any(found.values()) or self.layout.choice(AMOUNT.name)):
            found[AMOUNT] = table.find(AMOUNT, lambda each: bool(_BALANCE.search(each.words)))
            figures = [
                each
                for each in table.free
                if each.holds(_is_an_amount)
                and not (each.holds(_is_a_day) or _BALANCE.search(each.words))
            ]
            if not found[AMOUNT] and len(figures) == 1:
                found[AMOUNT] = table.give(AMOUNT, figures[0], Sureness.VALUES)
        return {role: column for role, column in found.items() if column}

    def _sign_column(self) -> Column | None:
        """By its values alone only where the amounts have no sign, and it is not a column of dashes."""
        amounts = self.amounts.get(AMOUNT)
        if not amounts or any(map(_is_negative, amounts.values)):
            return self.table.find(SIGN)
        return self.table.find(SIGN) or self.table.find(
            replace(SIGN, tells=lambda field: field != "-" and _sign(field))
        )

    def read(self) -> Reading:
        reading = Reading(layout=self.layout, name=self.sheet.name)
        if not any(each.sample for each in self.table.columns):
            return reading
        for role, is_found in ((DAY, self.day), (AMOUNT, self.amounts)):
            if not is_found:
                raise self.layout.question(
                    role.name, role.label, Text("Say which column it is in.")
                )
        reading.notices += self._settle_numbers()
        problems: list[Problem] = []
        pending = 0
        for at in range(self.count):
            try:
                if self._is_pending(at):
                    pending += 1
                else:
                    self._read_row(at, reading.lines)
            except BadInput as error:
                problems += error.problems
        if problems:
            raise self.layout.refusal(problems)
        reading.lines = [_with_codes(each) for each in reading.lines]
        if pending:
            cause = Text("Left out, since the bank has not booked them: {count}.", count=pending)
            reading.notices.append(Problem("", cause))
        is_unsigned = AMOUNT in self.amounts and not self.sign
        if (
            is_unsigned
            and len(reading.lines) > 1
            and all(each.amount > 0 for each in reading.lines)
        ):
            cause = Text("No amount has a minus sign, so all are read as money in.")
            reading.notices.append(Problem("", cause))
        return reading

    def _settle_numbers(self) -> list[Problem]:
        texts = [
            (self._place(at, column), _number_text(value))
            for column in self.amounts.values()
            for at, value in enumerate(column.values)
            if isinstance(value, str) and not _is_nothing(value)
        ]
        stated, remembered = stated_in(self.layout)
        usual = Convention.ITALIAN if self.sheet.separator == ";" else None
        numbers = Numbers.of((text for _, text in texts), stated, remembered or usual)
        numbers.show_in(self.layout)
        self.convention = numbers.convention
        # Banks write debits with a minus or without. One that goes against the others undoes a debit.
        debits = self.amounts[DEBIT].values if DEBIT in self.amounts else []
        signs = Counter(_is_negative(each) for each in debits if re.search("[1-9]", str(each)))
        self.factors = {AMOUNT: 1, CREDIT: 1, DEBIT: 1 if signs[True] > signs[False] else -1}
        return numbers.notices([each for each in texts if numbers.doubts(each[1])])

    def _place(self, at: int, column: Column) -> Text:
        return self.sheet.place(self.start + at, column.index)

    def _is_pending(self, at: int) -> bool:
        cells = (each.values[at] for each in (self.status, self.day) if each)
        return any(_NOT_BOOKED.search(words_of(each)) for each in cells)

    def _read_row(self, at: int, lines: list[Line]) -> None:
        assert self.day is not None
        written = self.day.values[at]
        text = " ".join(
            str(each.values[at]) for each in self.texts if not is_blank(each.values[at])
        )
        has_amount = not all(_is_nothing(each.values[at]) for each in self.amounts.values())
        words = words_of(f"{'' if _day(written) else written} {text}")
        is_a_heading = str(written).split() == self.day.heading.split() != []
        is_a_sum = (_BALANCE_ROW.fullmatch if _day(written) else _BALANCE.match)(words)
        if is_a_heading or (is_a_sum and not references_in(text)):
            return
        if not has_amount and not _day(written):
            if is_blank(written) and lines:  # The text of the row above goes on.
                lines[-1] = replace(lines[-1], text=f"{lines[-1].text} {text}")
            return
        if not all(is_blank(each.values[at]) for each in self.surplus):
            raise BadInput.because(TOO_MANY_FIELDS, self._place(at, self.surplus[0]))
        if not (day := _day(written)):
            cause = Text("“{text}” is not a date.", text=excerpt(str(written)))
            raise BadInput.because(cause, self._place(at, self.day))
        if not has_amount:
            raise BadInput.because(Text("This row has no amount."), self._place(at, self.day))
        currency = str(self.currency.values[at]).strip().upper() if self.currency else ""
        currency = one_line(currency.replace("€", EURO), 3) or self.usual_currency
        status = one_line(str(self.status.values[at]), 40) if self.status else ""
        line = Line(day, self._amount(at), currency, account=self.account, text=text)
        lines.append(line if _BOOKED.fullmatch(words_of(status)) else replace(line, status=status))

    def _amount(self, at: int) -> Decimal:
        total = Decimal("0.00")
        for role, column in self.amounts.items():
            try:
                total += self._number(column.values[at]) * self.factors[role]
            except Refused as refusal:
                if isinstance(refusal, Ambiguous):
                    self.layout.ask(NUMBERS)
                raise BadInput.because(refusal.reason, self._place(at, column)) from None
        if not self.sign or AMOUNT not in self.amounts:
            return total
        if not (sign := _sign(self.sign.values[at])):
            cause = Text("It does not say whether this is a debit or a credit.")
            raise BadInput.because(cause, self._place(at, self.sign))
        return abs(total) * sign

    def _number(self, field: Field) -> Decimal:
        if isinstance(field, Decimal):
            return in_cents(field)
        if field == UNCALCULATED:
            raise Refused(NO_RESULT)
        if _is_nothing(field):
            return Decimal(0)
        return in_cents(parse_number(_number_text(field), self.convention))


def _filled(values: list[Field]) -> int:
    return len(values) - values.count("")


def _booking_date_first(column: Column) -> int:
    return bool(_VALUE_DATE.search(column.words)) - bool(_BOOKING_DATE.search(column.words))


def _names(column: Column, role: Role, other: Role) -> bool:
    """One column for both directions is a signed amount, and `Importo in euro` is no money in."""
    words = re.sub(r" in (?=eur|€|valuta|divisa)", " ", column.words)
    figures = [each for each in column.sample if not _is_nothing(each)]
    return (
        bool(role.words.search(words))
        and not (other.words.search(words) or _BALANCE.search(words))
        and not re.search(" (debitor|creditor)", words)
        and (len(words.split()) == 1 or 2 * sum(map(_is_an_amount, figures)) >= len(figures))
    )


def _with_codes(line: Line) -> Line:
    return replace(
        line,
        text=one_line(line.text),
        references=tuple(references_in(line.text)),
        orders=tuple(orders_in(line.text)),
        is_reversal=bool(_RETURN.search(words_of(line.text))),
    )
