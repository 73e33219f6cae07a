"""What would be done to the ticked items, company by company."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from equalization.banking.ibans import in_fours
from equalization.ledger import offsets
from equalization.ledger.models import Entry, Order
from equalization.ledger.previews import Caution, Proposal
from equalization.ledger.selectors import Item, by_company, open_items
from equalization.ledger.services import held_by_order
from equalization.payments.orders import Payees, named
from portal.companies.models import Company
from portal.text import Text
from portal.units import euro

# An item that is paid so long before it is due was probably ticked with the whole list.
_EARLY, _FAR_APART = timedelta(45), timedelta(120)


def choice_of(*items: Item) -> str:
    """What a box sends."""
    return " ".join(f"{each.charge.pk}:{each.outstanding}" for each in items)


def _outstanding(item: Item) -> Entry:
    shown = copy(item.charge)
    shown.amount = item.outstanding
    return shown


def _proposal(
    company: Company, items: Sequence[Item], obstacle: Callable[[Item], Text | None], day: date
) -> tuple[Proposal, list[Item]]:
    """With the items that nothing stops. The others are named."""
    clear = [each for each in items if not obstacle(each)]
    stopped = [cause for each in items if (cause := obstacle(each))]
    url = reverse("ledger:company", args=[company.pk])
    if not clear:
        return Proposal(company, url, [], notes=stopped[1:], obstacle=stopped[0]), clear
    notes = [Text("Left out. {cause}", cause=cause) for cause in stopped]
    cautions = []
    if early := [
        each.charge for each in clear if each.charge.day > day + _EARLY and not each.is_overpaid
    ]:
        not_due = Text(
            "Items that are not due until {day} or later: {count}.",
            day=f"{early[0].day:%d/%m/%Y}",
            count=len(early),
        )
        cautions.append(Caution(not_due))
    entries = [*map(_outstanding, clear)]
    return Proposal(company, url, entries, cautions, notes, choice=choice_of(*clear)), clear


def to_mark_paid(items: Sequence[Item]) -> list[Proposal]:
    unreleased = set(Order.objects.filter(released_at=None).values_list("message_id", flat=True))

    def obstacle(item: Item) -> Text | None:
        return held_by_order(item) if item.order in unreleased else None

    today = timezone.localdate()
    return [
        _proposal(company, own, obstacle, today)[0] for company, own in by_company(items).items()
    ]


def to_offset(items: Sequence[Item]) -> list[Proposal]:
    """A company with nothing to offset is left out."""
    found = []
    for company, own in by_company(items).items():
        if pairs := offsets.among(own):
            halves = []
            for pair in pairs:
                for item in (pair.first, pair.second):
                    halves.append(half := _outstanding(item))
                    half.amount = pair.amount.copy_sign(item.outstanding)
            net = sum(each.outstanding for each in own if not each.order)
            left = Text("Nothing is left to pay on the ticked items.")
            if net > 0:
                left = Text("On the ticked items, the Cassa then pays {amount}.", amount=euro(net))
            elif net < 0:
                left = Text(
                    "On the ticked items, the company then pays {amount}.", amount=euro(-net)
                )
            url = reverse("ledger:company", args=[company.pk])
            notes = [*(each.summary for each in pairs), left]
            found.append(
                Proposal(company, url, halves, _far_apart(pairs), notes, choice=choice_of(*own))
            )
    return found


def _far_apart(pairs: Sequence[offsets.Pair]) -> list[Caution]:
    """Such an offset lends one side money."""
    for pair in pairs:
        first, last = sorted((pair.first.charge.day, pair.second.charge.day))
        if last > max(first, timezone.localdate()) + _FAR_APART:
            cause = Text(
                "An item would be offset against one that is due much later, on {day}.",
                day=f"{last:%d/%m/%Y}",
            )
            return [Caution(cause)]
    return []


def to_order(items: Sequence[Item], payees: Payees, day: date) -> list[Proposal]:
    """What companies owe is left out without a word, so that a whole list can be ticked."""
    debts = by_company(each for each in open_items(Entry.objects.all()) if each.outstanding < 0)

    def obstacle(item: Item) -> Text | None:
        return named(item, cause) if (cause := payees.obstacle(item)) else None

    found = []
    for company, own in by_company(each for each in items if each.outstanding > 0).items():
        proposal, clear = _proposal(company, own, obstacle, day)
        if company.pk not in payees.accounts:
            proposal = replace(proposal, notes=[], obstacle=payees.obstacle(own[0]))
        elif clear:
            transfer = payees.transfer(clear[0])
            iban, cautions = in_fours(transfer.iban), [*proposal.cautions]
            if transfer.replaced_iban:
                changed = Text(
                    "The account has changed. This is the first order to it, in place of {iban}.",
                    iban=in_fours(transfer.replaced_iban),
                )
                cautions.append(Caution(changed))
            if any((each.charge.pk, transfer.iban) in payees.returned for each in clear):
                cautions.append(
                    Caution(Text("An earlier transfer to this account came back, or was reversed."))
                )
            if company.pk in payees.changing:
                cautions.append(Caution(Text("A change of account awaits confirmation.")))
            if overdue := sum(
                -each.outstanding for each in debts.get(company, ()) if each.is_overdue
            ):
                owes = Text(
                    "It is overdue with {amount}, which you could offset first.",
                    amount=euro(overdue),
                )
                cautions.append(Caution(owes))
            where = (
                Text("The first order to {holder}, {iban}", holder=transfer.holder, iban=iban)
                if transfer.is_first_use
                else Text("To {holder}, {iban}", holder=transfer.holder, iban=iban)
            )
            proposal = replace(proposal, cautions=cautions, notes=[where, *proposal.notes])
        found.append(proposal)
    return found
