"""Writing to the ledger. Each function locks the company, so that its bookings take turns."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.urls import reverse as reverse_url
from django.utils import timezone

from equalization.deadlines.models import Calendar, calendar_of
from equalization.ledger import selectors
from equalization.ledger.models import Entry, EntryQuerySet, Transfer
from equalization.ledger.selectors import Item
from equalization.settlement.models import Result
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.notices.services import notify_staff
from portal.text import Text
from portal.units import Unit

CHANGED = Text("This item changed after you opened the page. Check it again.")


def lock(company: Company) -> None:
    """Take it after any dossier's lock, never before."""
    Company.objects.select_for_update(no_key=True).get(pk=company.pk)


def lock_all(companies: Iterable[int]) -> None:
    """In one order, so that two who lock several cannot wait for each other."""
    list(Company.objects.select_for_update(no_key=True).filter(pk__in=companies).order_by("pk"))


def _entries(company: Company, year: int) -> EntryQuerySet:
    return Entry.objects.filter(company=company, year=year)


def closed_mechanisms(company: Company, year: int) -> set[str]:
    """Those with a balance. It was net of the advances, so they can no longer change."""
    return set(
        _entries(company, year).filter(kind=Entry.Kind.BALANCE).values_list("mechanism", flat=True)
    )


def obstacle_to_advance(entry: Entry) -> Text | None:
    if entry.mechanism not in closed_mechanisms(entry.company, entry.year):
        return entry.company.outside_its_years(entry.year)
    return Text(
        "The balance of {code} {year} is booked, so its advances can no longer change here. Open a correction from that year's list of items.",
        code=entry.mechanism,
        year=entry.year,
    )


def _refuse_if_closed(entry: Entry) -> None:
    if obstacle := obstacle_to_advance(entry):
        raise Refused(obstacle)


def _add(entry: Entry, action: str) -> Entry:
    entry.save()
    summary = Text(
        "Entered in the ledger: {title}, {amount} €", title=entry.title, amount=entry.amount
    )
    if entry.reverses:
        summary = Text(
            "Reversed in the ledger: {title}, {amount} €",
            title=entry.title,
            amount=entry.reverses.amount,
        )
    audit.record(
        entry.author, f"ledger.{action}", entry, summary, company=entry.company, reason=entry.note
    )
    return entry


@transaction.atomic
def book_result(result: Result, analyst: User, note: str = "") -> list[Entry]:
    """Book each amount less all that was charged for it, so that the two are equal afterwards."""
    assert result.version.dossier.company is not None
    lock(result.version.dossier.company)
    entries = result_entries(result)
    for entry in entries:
        entry.note, entry.author = note, analyst
        _add(entry, entry.kind)
    return entries


def result_entries(
    result: Result, also_charged: Mapping[str, Decimal] | None = None
) -> list[Entry]:
    """Unsaved. `also_charged` is what will be in the ledger by the time that they are booked."""
    company, year = result.version.dossier.company, result.version.dossier.year
    assert company is not None
    calendar, today = calendar_of(year, result.version.dossier.kind), timezone.localdate()
    charged = selectors.totals(_entries(company, year).charges(), "mechanism")
    closed = closed_mechanisms(company, year)
    entries = []
    for code, amount in result.amounts.items():
        difference = amount - charged[code,] - (also_charged or {}).get(code, 0)
        if code not in closed:
            published_on = result.tariffs.reference_published_on
            kind, due = Entry.Kind.BALANCE, calendar.balance_due(code, difference, published_on)
        elif difference:
            kind, due = Entry.Kind.CORRECTION, None
        else:
            continue
        entries.append(
            Entry(
                company=company,
                year=year,
                mechanism=code,
                kind=kind,
                amount=difference,
                day=calendar.not_past(due, today),
                result=result,
            )
        )
    return entries


def instalment_entries(
    company: Company, year: int, amounts: Mapping[tuple[str, int], Decimal]
) -> list[Entry]:
    """Unsaved entries, from amounts by mechanism and number."""
    calendar, today = Calendar.of(year), timezone.localdate()
    return [
        Entry(
            company=company,
            year=year,
            mechanism=code,
            kind=Entry.Kind.ADVANCE,
            instalment=number,
            amount=amount,
            day=calendar.not_past(calendar.instalment_due(code, number), today),
        )
        for (code, number), amount in amounts.items()
    ]


@transaction.atomic
def book_advance(entry: Entry, *, with_correction: bool = False) -> Entry:
    """After the balance, only `with_correction`: the caller then books the difference too."""
    lock(entry.company)
    if not with_correction:
        _refuse_if_closed(entry)
    return _add(entry, "advance")


def enter_advance(
    company: Company,
    year: int,
    mechanism: str,
    amount: Decimal,
    analyst: User,
    *,
    due: date,
    note: str,
) -> Entry:
    """An advance that was not computed here, such as one paid before the portal was in use."""
    if not amount:
        raise Refused(Text("The amount cannot be zero."))
    return book_advance(
        Entry(
            company=company,
            year=year,
            mechanism=mechanism,
            kind=Entry.Kind.ADVANCE,
            amount=amount,
            day=due,
            note=note,
            author=analyst,
        )
    )


@transaction.atomic
def pay(
    charge: Entry,
    amount: Decimal,
    analyst: User,
    *,
    day: date,
    seen_outstanding: Decimal,
    note: str = "",
) -> Entry:
    """`amount` has no sign: it goes the way of the charge. `seen_outstanding` stops a double click."""
    lock(charge.company)
    item = selectors.item_of(charge)
    if item.outstanding != seen_outstanding:
        raise Refused(CHANGED)
    if not 0 < amount <= abs(item.outstanding):
        raise Refused(
            Text(
                "A payment must be above zero, and at most the {amount} € that are outstanding.",
                amount=Unit.EURO.spell(abs(item.outstanding)),
            )
        )
    return settle(item, amount.copy_sign(item.outstanding), analyst, day=day, note=note)


def obstacle_to_paying(item: Item, amount: Decimal, day: date) -> Text | None:
    if day > timezone.localdate():
        return Text("A payment cannot be dated in the future.")
    if day.year < item.charge.year:
        return Text("A payment on {year} cannot be dated before that year.", year=item.charge.year)
    if item.order and amount != item.outstanding:
        return held_by_order(item)
    return None


def held_by_order(item: Item) -> Text:
    return Text(
        "{title} is in the order {order}. Cancel its transfer there first.",
        title=item.charge.title,
        order=item.order,
    )


def settle(item: Item, amount: Decimal, analyst: User, *, day: date, note: str = "") -> Entry:
    """With the company locked since `item` was read. `amount` has a sign, and may overpay it."""
    if obstacle := obstacle_to_paying(item, amount, day):
        raise Refused(obstacle)
    sent = Transfer.objects.filter(charge=item.charge, is_live=True).exclude(
        order__released_at=None
    )
    if item.order and not sent.exists():
        raise Refused(held_by_order(item))
    payment = _add(_payment(item, amount, analyst, day=day, note=note), "payment")
    if item.order:
        sent.update(is_live=False, payment=payment)
    item.later.append(payment)
    item.order = ""
    return payment


def _payment(item: Item, amount: Decimal, analyst: User, **fields: object) -> Entry:
    charge = item.charge
    return Entry(
        company=charge.company,
        year=charge.year,
        mechanism=charge.mechanism,
        kind=Entry.Kind.PAYMENT,
        amount=amount,
        settles=charge,
        author=analyst,
        **fields,
    )


def set_against(first: Item, second: Item, analyst: User, *, note: str = "") -> Decimal:
    """Settle two opposite items by as much as the smaller has outstanding. Locked as for `settle`."""
    assert first.charge.company_id == second.charge.company_id
    assert first.outstanding * second.outstanding < 0
    amount, now = min(abs(first.outstanding), abs(second.outstanding)), timezone.now()
    for item, other in ((first, second), (second, first)):
        if item.order:
            raise Refused(held_by_order(item))
        half = _payment(item, amount.copy_sign(item.outstanding), analyst, against=other.charge)
        half.day, half.at, half.note = timezone.localdate(), now, note
        item.later.append(_add(half, "offset"))
    return amount


@transaction.atomic
def reverse(
    entry: Entry,
    analyst: User,
    *,
    reason: str,
    with_correction: bool = False,
    day: date | None = None,
) -> Entry:
    """Both halves of an offset go together. `day` is for money that came back on a later one."""
    lock(entry.company)
    if not reason.strip():
        raise Refused(Text("Say why the entry is reversed."))
    if entry.reverses_id or Entry.objects.filter(reverses=entry).exists():
        raise Refused(Text("This entry has already been reversed."))
    if entry.kind not in (Entry.Kind.ADVANCE, Entry.Kind.PAYMENT):
        raise Refused(Text("An approved amount changes only through a correction."))
    item = selectors.item_of(entry.settles or entry)
    if entry.kind == Entry.Kind.ADVANCE:
        if not with_correction:
            _refuse_if_closed(entry)
        if item.paid:
            raise Refused(Text("Reverse its payments first."))
    reversal = _reverse(item, entry, analyst, reason, day)
    if entry.against:
        other = selectors.item_of(entry.against)
        half = next(
            each
            for each in other.payments
            if (each.against_id, each.at, each.amount)
            == (entry.settles_id, entry.at, -entry.amount)
        )
        _reverse(other, half, analyst, reason, day)
        summary = Text(
            "The offset of {amount} € is reversed: {first} and {second}",
            amount=abs(entry.amount),
            first=item.charge.title,
            second=other.charge.title,
        )
        url = reverse_url("ledger:company", args=[entry.company_id])
        notify_staff(entry.company, summary, url, detail=reason)
    return reversal


def _reverse(item: Item, entry: Entry, analyst: User, reason: str, day: date | None) -> Entry:
    if item.order:
        raise Refused(held_by_order(item))
    copied = ("company", "year", "mechanism", "kind", "instalment", "settles", "against")
    reversal = Entry(**{name: getattr(entry, name) for name in copied}, reverses=entry)
    reversal.amount, reversal.day = -entry.amount, day or entry.day
    reversal.note, reversal.author = reason, analyst
    return _add(reversal, "reversal")
