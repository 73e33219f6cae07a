"""Setting a company's opposite items against each other, so that only the difference is paid."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from operator import attrgetter

from django.urls import reverse

from equalization.ledger import services
from equalization.ledger.models import Entry
from equalization.ledger.selectors import Item, open_items
from portal.companies.models import User
from portal.notices.services import notify_staff
from portal.text import Text
from portal.units import euro


@dataclass(frozen=True)
class Pair:
    first: Item
    second: Item
    amount: Decimal

    @property
    def summary(self) -> Text:
        return Text(
            "{first} against {second}, for {amount}",
            first=self.first.charge.title,
            second=self.second.charge.title,
            amount=euro(self.amount),
        )


def _pairs(candidates: Iterable[tuple[Item, Item]]) -> list[Pair]:
    """Each in turn takes all that the two have left. An item in a live order stays out."""
    left: dict[int, Decimal] = {}
    pairs = []
    for both in candidates:
        first, second = both
        if first.order or second.order or first.outstanding * second.outstanding >= 0:
            continue
        if amount := min(left.setdefault(id(each), abs(each.outstanding)) for each in both):
            pairs.append(Pair(first, second, amount))
            left.update({id(each): left[id(each)] - amount for each in both})
    return pairs


def _corrected(items: Iterable[Item], others: Sequence[Item]) -> Iterator[tuple[Item, Item]]:
    """The latest first: an earlier correction, then the balance, then the advances."""
    subject = attrgetter("charge.company_id", "charge.year", "charge.mechanism")
    for item in items:
        if item.charge.kind == Entry.Kind.CORRECTION:
            alike = (each for each in others if subject(each) == subject(item))
            yield from ((item, each) for each in sorted(alike, key=lambda each: -each.charge.pk))


def among(items: Sequence[Item]) -> list[Pair]:
    """Of one company: corrections against what they correct, then the rest by due date."""
    return _pairs([*_corrected(items, items), *combinations(items, 2)])


def of_corrections(entries: Sequence[Entry], without: Entry | None = None) -> list[Pair]:
    """What the corrections among these new entries, of one company and year, can cancel."""
    if all(each.kind != Entry.Kind.CORRECTION for each in entries):
        return []
    alike = Entry.objects.filter(company=entries[0].company, year=entries[0].year)
    others = [each for each in open_items(alike) if each.charge != without]
    return _pairs(_corrected(map(Item, entries), others))


def corrected(items: Sequence[Item]) -> list[Item]:
    """Of these open items, the corrections and what they can cancel."""
    pairs = _pairs(_corrected(items, items))
    ids = {id(item) for each in pairs for item in (each.first, each.second)}
    return [each for each in items if id(each) in ids]


def book(pairs: Sequence[Pair], analyst: User, note: str = "") -> None:
    """Of one company, which has been locked since its items were read."""
    if not pairs:
        return
    total = sum(services.set_against(each.first, each.second, analyst, note=note) for each in pairs)
    company = pairs[0].first.charge.company
    summary = Text(
        "The Cassa offset {amount} € of your debts against your credits. See what is left to pay.",
        amount=total,
    )
    notify_staff(company, summary, reverse("ledger:company", args=[company.pk]), detail=note)
