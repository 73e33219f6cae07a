"""What an analyst does to many open items at once."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction

from equalization.ledger import offsets, selectors
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import Item
from portal.companies.models import User
from portal.errors import Refused
from portal.notices.services import about
from portal.text import Text

# By each charge's id, what the analyst saw as outstanding.
Seen = Mapping[int, Decimal]
NONE_TICKED = Text("Tick at least one item.")
NONE_OPPOSITE = Text(
    "Tick at least one item in each direction, of the same company and in no order."
)


def as_seen(seen: Seen) -> list[Item]:
    if not seen:
        raise Refused(NONE_TICKED)
    items = selectors.items_of(list(seen))
    if {each.charge.pk: each.outstanding for each in items if each.outstanding} != seen:
        raise Refused(Text("An item changed after you opened the page. Check the list again."))
    return items


def locked(seen: Seen) -> list[Item]:
    ledger.lock_all(Entry.objects.filter(pk__in=list(seen)).values_list("company", flat=True))
    return as_seen(seen)


@transaction.atomic
def mark_paid(seen: Seen, analyst: User, *, day: date, note: str = "") -> None:
    for item in locked(seen):
        try:
            ledger.settle(item, item.outstanding, analyst, day=day, note=note)
        except Refused as refusal:
            raise Refused(about(item.charge.company, refusal.reason)) from None


@transaction.atomic
def offset(seen: Seen, analyst: User, *, note: str = "") -> None:
    found = [offsets.among(own) for own in selectors.by_company(locked(seen)).values()]
    if not any(found):
        raise Refused(NONE_OPPOSITE)
    for pairs in found:
        offsets.book(pairs, analyst, note)
