"""Advances that were paid before the portal was in use, from one file with a row for each payment."""

import hashlib
from collections import Counter
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from equalization.advances.models import Import
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import Item, Position, items
from portal.companies.models import Company, User
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.files.layouts import Layout
from portal.files.vat_numbers import vat_number
from portal.numbers.columns import Column, entry_value
from portal.numbers.conventions import Numbers, numbers_only, with_numbers
from portal.numbers.parsing import Convention
from portal.tables.headed import VAT, Field, Record, read_records, records_template
from portal.text import Text
from portal.units import Unit

PAID_ADVANCES = "paid-advances"
# Two columns and no sign, since a sign is the easiest thing to get wrong.
FIELDS = {
    "company": Field(Text("Company"), "company,impresa,ragione sociale"),
    "vat": VAT,
    "mechanism": Field(Text("Mechanism"), "mechanism,meccanismo", is_required=True),
    "day": Field(
        Text("Paid on"),
        "paid on,pagato il,data,date,data del pagamento,data di pagamento",
        is_required=True,
    ),
    "out": Field(
        Text("Paid by the Cassa (€)"),
        "paid by the cassa,paid by the cassa €,pagato dalla cassa,pagato dalla cassa €",
        is_required=True,
    ),
    "in": Field(
        Text("Paid by the company (€)"),
        "paid by the company,paid by the company €,pagato dall impresa,pagato dall impresa €",
        is_required=True,
    ),
}
HELP = Text(
    "A row for each payment: PD or RT, its day, and its amount under whoever paid it. Copy a row for each further instalment. Rows with no day and no amount are passed over."
)
_EURO = Column("", Text.verbatim(""), "", Unit.EURO, Text.verbatim(""), decimals=2)


def template(year: int) -> bytes:
    rows = [
        [each.name, each.vat_number, code, None, None, None]
        for each in Company.objects.active_in(year)
        for code in ("PD", "RT")
    ]
    return records_template(Text("Advances paid for {year}", year=year), FIELDS, rows, HELP)


class Preview:
    def __init__(self, upload: Import, convention: Convention | None) -> None:
        self.upload, self.year = upload, upload.year
        self.problems: list[Problem] = []
        self.notices: list[Problem] = []
        self.entries: list[Entry] = []
        # Rows that the ledger has, so that a file can be given again with more in it.
        self.known = 0
        # Advances in the ledger that the file lacks, though it adds others. It may mean to correct them.
        self.others: list[Entry] = []
        self.unread: list[str] = []
        self.layout: Layout = numbers_only(
            Text("A row for each payment"), with_numbers(None, convention)
        )
        try:
            records = read_records(bytes(upload.content), FIELDS)
        except BadInput as error:
            self.problems += error.problems
            return
        self.unread = records.unread
        texts = [
            (row.place(name), entry)
            for row in records.rows
            for name in ("out", "in")
            if isinstance(entry := row.line.entries.get(row.columns[name]), str)
        ]
        usual = Convention.ITALIAN if records.separator == ";" else None
        numbers = Numbers.of((text for _, text in texts), convention, usual)
        numbers.show_in(self.layout, (text for _, text in texts))
        self.notices = numbers.notices(
            [(place, text) for place, text in texts if numbers.doubts(text)]
        )
        self._convention = numbers.convention
        self._companies = {each.vat_number: each for each in Company.objects.active_in(self.year)}
        self._compare([(row, paid) for row in records.rows if (paid := self._read(row))])

    def _read(self, record: Record) -> Entry | None:
        name = "out"
        try:
            paid_out = entry_value(record.entry(name), _EURO, self._convention) or Decimal(0)
            name = "in"
            paid_in = entry_value(record.entry(name), _EURO, self._convention) or Decimal(0)
            if not (paid_out or paid_in or record.entry("day")):
                return None
            if bool(paid_out) == bool(paid_in):
                raise Refused(Text("Give one amount: under the Cassa, or else under the company."))
            name = "vat"
            if (company := self._companies.get(vat := vat_number(record.text(name)))) is None:
                raise Refused(
                    Text(
                        "No distributor of {year} has the partita IVA “{vat}”.",
                        year=self.year,
                        vat=vat,
                    )
                )
            name = "mechanism"
            if (code := record.text(name).upper()) not in ("PD", "RT"):
                raise Refused(Text("“{text}” is neither PD nor RT.", text=excerpt(code)))
            name = "day"
            if not date(self.year, 1, 1) <= (day := record.day(name)) <= timezone.localdate():
                raise Refused(
                    Text(
                        "An advance of {year} was paid between the start of that year and today.",
                        year=self.year,
                    )
                )
        except Refused as refusal:
            self.problems.append(Problem(record.place(name), refusal.reason))
            return None
        return Entry(
            company=company,
            year=self.year,
            mechanism=code,
            kind=Entry.Kind.ADVANCE,
            amount=paid_out - paid_in,
            day=day,
        )

    def _compare(self, rows: list[tuple[Record, Entry]]) -> None:
        def key(entry: Entry) -> tuple[object, ...]:
            return entry.company_id, entry.mechanism, entry.day, entry.amount

        standing = [each.charge for each in items(Entry.objects.all()) if not each.is_reversed]
        charges = [each for each in standing if each.year == self.year]
        advances = [each for each in standing if each.kind == Entry.Kind.ADVANCE]
        elsewhere = {key(each): each.year for each in advances if each.year != self.year}
        given = {key(entry) for _, entry in rows}
        absent = [each for each in advances if each.year == self.year and key(each) not in given]
        days_taken = {key(each)[:3] for each in absent}
        booked = {key(each) for each in charges if each.kind == Entry.Kind.ADVANCE}
        closed = {key(each)[:2] for each in charges if each.kind == Entry.Kind.BALANCE}
        computed = {key(each)[:2] for each in charges if each.instalment}
        seen = Counter[tuple[object, ...]]()
        for record, entry in rows:
            seen[key(entry)] += 1
            cause = None
            if seen[key(entry)] > 1:
                cause = Text(
                    "An earlier row has the same payment. If there were two, give their sum in one row."
                )
            elif key(entry)[:2] in computed:
                cause = Text(
                    "The ledger has computed advances on {code} for this company. Record their payments there.",
                    code=entry.mechanism,
                )
            elif key(entry) in booked:
                self.known += 1
            elif key(entry) in elsewhere:
                cause = Text(
                    "The ledger has this payment as an advance of {year}.",
                    year=elsewhere[key(entry)],
                )
            elif key(entry)[:3] in days_taken:
                cause = Text(
                    "The ledger has another amount for this day. To correct it, reverse it there first."
                )
            elif key(entry)[:2] in closed:
                cause = ledger.obstacle_to_advance(entry)
            else:
                self.entries.append(entry)
            if cause:
                self.problems.append(Problem(record.place("vat"), cause))
        growing = {key(each)[:2] for each in self.entries}
        self.others = [each for each in absent if key(each)[:2] in growing]

    @property
    def position(self) -> Position:
        return Position([*map(Item, self.entries)])

    @property
    def by_company(self) -> list[tuple[Company, str, Position]]:
        groups: dict[tuple[Company, str], list[Item]] = {}
        for entry in self.entries:
            groups.setdefault((entry.company, entry.mechanism), []).append(Item(entry))
        return [(company, code, Position(each)) for (company, code), each in groups.items()]

    @property
    def fingerprint(self) -> str:
        rows = [(each.company_id, each.mechanism, each.day, each.amount) for each in self.entries]
        return hashlib.sha256(repr(rows).encode()).hexdigest()


@transaction.atomic
def apply(
    upload: Import, convention: Convention | None, analyst: User, *, seen: str, adds: bool = False
) -> None:
    """Each with its payment, or it would stand among the items to pay, and be paid again."""
    ledger.lock_all(Company.objects.active_in(upload.year).values_list("pk", flat=True))
    preview = Preview(upload, convention)
    if preview.problems:
        raise Refused(Text("The file has problems, so nothing was changed."))
    if preview.fingerprint != seen:
        raise Refused(Text("Figures changed after you opened this page. Review them again."))
    if preview.others and not adds:
        raise Refused(
            Text(
                "Confirm that these advances are further ones, and do not replace those in the ledger."
            )
        )
    for entry in preview.entries:
        entry.note, entry.author = upload.name, analyst
        ledger.book_advance(entry)
        ledger.pay(
            entry,
            abs(entry.amount),
            analyst,
            day=entry.day,
            seen_outstanding=entry.amount,
            note=upload.name,
        )
    upload.applied_at = timezone.now()
    upload.save(update_fields=["applied_at"])
