"""Reading the ledger."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import BigIntegerField, Case, F, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from equalization.ledger.models import Entry, Transfer
from equalization.settlement.models import BULKY_FIELDS
from portal.companies.models import Company, User
from portal.text import Text

ZERO = Decimal("0.00")


def paid_out(amounts: Iterable[Decimal]) -> Decimal:
    """The sum of those that the Cassa pays."""
    return sum((amount for amount in amounts if amount > 0), ZERO)


def paid_in(amounts: Iterable[Decimal]) -> Decimal:
    """The sum of those that a company pays, without the sign."""
    return paid_out(-amount for amount in amounts)


@dataclass
class Item:
    """A charge, with what has since been entered against it."""

    charge: Entry
    # Its payments and all reversals, in order.
    later: list[Entry] = field(default_factory=list)
    # The id of the live order that it is in.
    order: str = ""

    @property
    def entries(self) -> list[Entry]:
        return [self.charge, *self.later]

    @property
    def is_reversed(self) -> bool:
        return any(entry.reverses_id == self.charge.pk for entry in self.later)

    @property
    def payments(self) -> list[Entry]:
        """Those that stand."""
        reversed_ids = {entry.reverses_id for entry in self.later}
        return [
            entry for entry in self.later if not entry.reverses_id and entry.pk not in reversed_ids
        ]

    @property
    def amount(self) -> Decimal:
        return ZERO if self.is_reversed else self.charge.amount

    @property
    def paid(self) -> Decimal:
        return sum((payment.amount for payment in self.payments), ZERO)

    @property
    def outstanding(self) -> Decimal:
        return self.amount - self.paid

    @property
    def is_overpaid(self) -> bool:
        """What is outstanding then goes the other way."""
        return bool(self.outstanding) and self.outstanding * self.amount <= 0

    @property
    def is_overdue(self) -> bool:
        return self.outstanding * self.amount > 0 and self.charge.day < timezone.localdate()

    @property
    def state(self) -> Text:
        """As whoever pays would say it."""
        return self._state(is_received=False)

    def state_for(self, reader: User) -> Text:
        """What one side pays, the other receives."""
        return self._state(is_received=(self.amount > 0) != reader.is_analyst)

    def _state(self, *, is_received: bool) -> Text:
        if self.is_reversed:
            return Text("Reversed")
        if self.is_overpaid:
            return Text("Overpaid, to be refunded")
        if not self.amount:
            return Text("Nothing is due")
        if self.payments and not self.is_overdue and all(each.against_id for each in self.payments):
            return Text("Partly offset") if self.outstanding else Text("Fully offset")
        if is_received:
            if not self.outstanding:
                return Text("Received")
            if self.is_overdue:
                return Text("Overdue, to be received")
            return Text("Partly received") if self.paid else Text("To be received")
        if not self.outstanding:
            return Text("Paid")
        if self.is_overdue:
            return Text("Overdue, to be paid")
        return Text("Partly paid") if self.paid else Text("To be paid")

    @property
    def tone(self) -> str:
        if self.outstanding:
            return "error" if self.is_overdue else "submitted"
        return "approved" if self.amount else "draft"

    @property
    def invented(self) -> bool:
        return self.charge.result is not None and self.charge.result.invented_tariffs


def items(entries: QuerySet[Entry]) -> list[Item]:
    """By due date, in one query. Filter `entries` only by company, year or mechanism."""
    found: dict[int | None, Item] = {}
    live = Transfer.objects.filter(charge=OuterRef("pk"), is_live=True).order_by()
    loaded = (
        entries.select_related("company", "author", "result", "against")
        .defer(*(f"result__{name}" for name in (*BULKY_FIELDS, "figures")))
        .annotate(live_order=Subquery(live.values("order__message_id")))
    )
    for entry in loaded.order_by("pk"):
        if charge_id := entry.settles_id or entry.reverses_id:
            found[charge_id].later.append(entry)
        else:
            found[entry.pk] = Item(entry, order=entry.live_order or "")
    return sorted(found.values(), key=lambda item: (item.charge.day, item.charge.mechanism))


def open_items(entries: QuerySet[Entry]) -> list[Item]:
    """Those with something outstanding. The database finds them, since years of paid ones pile up."""
    by_item = entries.order_by().values(item=Coalesce("settles", "reverses", "pk"))
    sign = Case(When(kind=Entry.Kind.PAYMENT, then=-1), default=1)
    left = by_item.annotate(left=Sum(F("amount") * sign, output_field=BigIntegerField()))
    return items_of(left.exclude(left=0).values("item"))


def items_of(ids: Iterable[Any]) -> list[Item]:
    """An id that is no charge's is passed over."""
    charges = Entry.objects.filter(pk__in=ids, settles=None, reverses=None).values("pk")
    return items(
        Entry.objects.filter(Q(pk__in=charges) | Q(settles__in=charges) | Q(reverses__in=charges))
    )


def by_company(found: Iterable[Item]) -> dict[Company, list[Item]]:
    groups = defaultdict(list)
    for item in sorted(found, key=lambda each: each.charge.company.name):
        groups[item.charge.company].append(item)
    return dict(groups)


def item_of(charge: Entry) -> Item:
    alike = Entry.objects.filter(
        company=charge.company_id, year=charge.year, mechanism=charge.mechanism
    )
    return next(item for item in items(alike) if item.charge == charge)


@dataclass(frozen=True)
class Position:
    """What is still to be paid in each direction. Nothing is netted."""

    items: list[Item]

    @property
    def cassa_owes(self) -> Decimal:
        return paid_out(item.outstanding for item in self.items)

    @property
    def company_owes(self) -> Decimal:
        return paid_in(item.outstanding for item in self.items)

    @property
    def settled_version(self) -> int | None:
        """A declaration whose approval booked a balance net of advances."""
        balances = (
            item.charge.result
            for item in self.items
            if item.charge.kind == Entry.Kind.BALANCE and item.charge.mechanism in ("PD", "RT")
        )
        return next((result.version_id for result in balances if result), None)

    @property
    def overdue(self) -> Decimal:
        """In both directions together. Pages show `past_due`, which keeps them apart."""
        return self.past_due.cassa_owes + self.past_due.company_owes

    @property
    def past_due(self) -> "Position":
        return Position([item for item in self.items if item.is_overdue])


def next_payment(open_items: list[Item]) -> tuple[date, Decimal]:
    """Of items in one direction, by day: the first day, and what is due on it or is overdue."""
    first = open_items[0].charge.day
    together = (each for each in open_items if each.is_overdue or each.charge.day == first)
    return first, sum((each.outstanding for each in together), ZERO)


def totals(entries: QuerySet[Entry], *fields: str) -> defaultdict[tuple[Any, ...], Decimal]:
    rows = entries.order_by().values_list(*fields).annotate(total=Sum("amount"))
    return defaultdict(lambda: ZERO, {tuple(key): total for *key, total in rows})


def advances_of(years: Iterable[int], **filters: object) -> defaultdict[tuple[Any, ...], Decimal]:
    """By company, year and mechanism. They count when booked, whether paid or not."""
    booked = Entry.objects.filter(kind=Entry.Kind.ADVANCE, year__in=years, **filters)
    return totals(booked, "company", "year", "mechanism")


def standing_advances(company: Company, year: int, mechanism: str) -> list[Decimal]:
    """The amounts of those that were not reversed."""
    entries = Entry.objects.filter(company=company, year=year, mechanism=mechanism)
    return [
        item.amount
        for item in items(entries)
        if item.charge.kind == Entry.Kind.ADVANCE and item.amount
    ]
