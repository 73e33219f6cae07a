"""Orders to the bank. An order books nothing: a statement or an analyst says that it was paid."""

import hashlib
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from functools import cached_property

from django.conf import settings
from django.db import transaction
from django.db.models import Max
from django.urls import reverse
from django.utils import timezone, translation

from equalization.banking import cbi
from equalization.banking.references import new_order_id
from equalization.deadlines.models import Calendar, LossCalendar
from equalization.ledger import services as ledger
from equalization.ledger.models import Order, Transfer
from equalization.ledger.selectors import Item
from equalization.payments import settling
from equalization.payments.models import Account
from portal.companies import audit
from portal.companies.models import User
from portal.errors import Refused
from portal.notices.services import about, analysts, notify
from portal.text import Text

FURTHEST = timedelta(90)
MOST_TRANSFERS = 1500
NO_OWN_ACCOUNT = Text("The Cassa's own account is not entered and confirmed yet.")


class Payees:
    """Where each company is paid, and whether money has gone there before."""

    def __init__(self) -> None:
        confirmed = list(Account.objects.confirmed())
        self.accounts = {each.company_id: each for each in confirmed}
        self.changing = set(Account.objects.pending().values_list("company", flat=True))
        self._replaced: dict[int | None, str] = {}
        self._since: dict[int | None, Account] = {}
        for account in confirmed:
            before = self._since.setdefault(account.company_id, account)
            if before.iban != account.iban:
                self._since[account.company_id] = account
                self._replaced[account.company_id] = before.iban
        sent = Transfer.objects.exclude(order__released_at=None).exclude(
            is_live=False, payment=None
        )
        used = sent.order_by().values_list("charge__company", "iban")
        self._last_used = {
            (company, iban): at for company, iban, at in used.annotate(at=Max("order__created_at"))
        }

    @cached_property
    def returned(self) -> set[tuple[int, str]]:
        """The charge and the IBAN of each transfer whose payment was reversed."""
        return set(Transfer.objects.exclude(payment__reversal=None).values_list("charge", "iban"))

    def obstacle(self, item: Item) -> Text | None:
        if item.outstanding < 0:
            return Text("It is the company that pays this.")
        if item.order:
            return Text("It is already in the order {order}.", order=item.order)
        if item.charge.company_id not in self.accounts:
            return Text("The company has no confirmed account.")
        if item.outstanding > cbi.LARGEST_TRANSFER:
            return Text("It is more than one SEPA transfer can carry.")
        return None

    def transfer(self, item: Item) -> Transfer:
        """Unsaved, and in no order."""
        company = item.charge.company_id
        account, since = self.accounts[company], self._since[company].decided_at
        last_used = self._last_used.get((company, account.iban))
        is_first_use = last_used is None or since is None or last_used < since
        return Transfer(
            charge=item.charge,
            amount=item.outstanding,
            holder=account.holder,
            iban=account.iban,
            is_first_use=is_first_use,
            replaced_iban=self._replaced.get(company, "") if is_first_use else "",
        )

    def fingerprint(self) -> int:
        """Accounts are only added, so it changes with any of them."""
        return sum(each.pk for each in self.accounts.values())


def usual_day(items: Sequence[Item]) -> date:
    """In time for the first of them."""
    today = timezone.localdate()
    first = min((each.charge.day for each in items), default=today)
    return min(max(first, today), today + FURTHEST)


def needs_four_eyes(years: Collection[int]) -> bool:
    return any(
        calendar.objects.filter(year__in=years, four_eyes=True).exists()
        for calendar in (Calendar, LossCalendar)
    )


@transaction.atomic
def prepare(
    seen: settling.Seen, analyst: User, *, execute_on: date, seen_accounts: int | None = None
) -> Order:
    """Without four eyes it is released at once."""
    items, payees, today = settling.locked(seen), Payees(), timezone.localdate()
    if None not in payees.accounts:
        raise Refused(NO_OWN_ACCOUNT)
    if seen_accounts not in (None, payees.fingerprint()):
        raise Refused(Text("An account changed after you opened the page. Check it again."))
    if not today <= execute_on <= today + FURTHEST:
        raise Refused(Text("Choose a day from today to {days} days from now.", days=FURTHEST.days))
    if len(items) > MOST_TRANSFERS:
        raise Refused(Text("An order has at most {limit} transfers.", limit=MOST_TRANSFERS))
    order = Order.objects.create(
        message_id=new_order_id(today), execute_on=execute_on, author=analyst
    )
    transfers = []
    for position, item in enumerate(sorted(items, key=lambda each: each.charge.company.name), 1):
        if obstacle := payees.obstacle(item):
            raise Refused(about(item.charge.company, named(item, obstacle)))
        transfers.append(transfer := payees.transfer(item))
        transfer.order, transfer.position = order, position
    Transfer.objects.bulk_create(transfers)
    summary = Text("Prepared the order {order}", order=order.message_id)
    _record(order, analyst, "prepared", summary, transfers)
    if needs_four_eyes({each.charge.year for each in items}):
        waits = Text("The order {order} awaits release.", order=order.message_id)
        notify(analysts().exclude(pk=analyst.pk), waits, reverse("payments:order", args=[order.pk]))
    else:
        release(order, analyst)
    return order


def named(item: Item, cause: Text) -> Text:
    return Text("{first}: {second}", first=item.charge.title, second=cause)


def live_transfers(order: Order) -> list[Transfer]:
    return list(order.transfers.filter(is_live=True).select_related("charge__company"))


def obstacle_to_release(order: Order, analyst: User) -> Text | None:
    if order.released_at:
        return Text("{name} has already released this order.", name=str(order.released_by))
    if not (transfers := live_transfers(order)):
        return Text("This order is cancelled.")
    in_force = Account.objects.in_force()
    for each in transfers:
        if in_force[each.charge.company_id].iban != each.iban:
            cause = Text(
                "Its account has changed since. Cancel its transfers, and order them anew."
            )
            return about(each.charge.company, cause)
    if order.author_id == analyst.pk and needs_four_eyes({each.charge.year for each in transfers}):
        return Text("Four eyes: you prepared this order, so another analyst must release it.")
    return None


@transaction.atomic
def release(order: Order, analyst: User) -> None:
    """The file is written now, and never again."""
    _lock(order)
    if obstacle := obstacle_to_release(order, analyst):
        raise Refused(obstacle)
    own, transfers, now = Account.objects.of(None), live_transfers(order), timezone.localtime()
    assert own is not None
    with translation.override(settings.LANGUAGE_CODE):
        credits = [_credit(each) for each in transfers]
    # A bank refuses a day that has passed.
    order.execute_on = max(order.execute_on, now.date())
    order.file = cbi.payment_request(
        order.message_id,
        cbi.Payer(own.holder, own.iban, own.cuc),
        credits,
        made_at=now,
        execute_on=order.execute_on,
    )
    order.sha256 = hashlib.sha256(order.file).hexdigest()
    order.released_by, order.released_at = analyst, now
    order.save()
    summary = Text("Released the order {order}", order=order.message_id)
    _record(order, analyst, "released", summary, transfers)


def obstacle_to_sending(order: Order) -> Text | None:
    """The item of a cancelled transfer may be in another order by now."""
    if not order.released_at:
        return Text("This order is not released.")
    if order.transfers.exclude(payment=None).exists():
        return Text("The bank has begun to pay this order, so its file is no longer given out.")
    file = bytes(order.file)
    cancelled = order.transfers.filter(is_live=False, payment=None)
    if any(str(each).encode() in file for each in cancelled):
        return Text(
            "The file holds cancelled transfers, so it is no longer given out. If the bank does not have it yet, cancel the others too, and order them anew."
        )
    return None


def _credit(transfer: Transfer) -> cbi.Credit:
    charge = transfer.charge
    text = f"{charge.reference} {charge.title}"
    return cbi.Credit(transfer.position, transfer.holder, transfer.iban, transfer.amount, text)


@transaction.atomic
def cancel(
    order: Order, analyst: User, *, reason: str, positions: Collection[int] | None = None
) -> None:
    """All that is not yet paid, or only those transfers. Their items can be ordered again."""
    if not reason.strip():
        raise Refused(Text("Say why it is cancelled."))
    _lock(order)
    live = [
        each for each in live_transfers(order) if positions is None or each.position in positions
    ]
    if not live or (positions is not None and len(live) != len(set(positions))):
        raise Refused(Text("Tick at least one transfer that is not yet paid or cancelled."))
    order.transfers.filter(pk__in=[each.pk for each in live]).update(is_live=False)
    summary = Text("Cancelled in the order {order}", order=order.message_id)
    _record(order, analyst, "cancelled", summary, live, reason)


def _lock(order: Order) -> None:
    ledger.lock_all(order.transfers.values_list("charge__company", flat=True))
    order.refresh_from_db()


def _record(
    order: Order,
    analyst: User,
    action: str,
    what: Text,
    transfers: Sequence[Transfer],
    reason: str = "",
) -> None:
    summary = Text(
        "{what}. Transfers: {count}, for {amount} €",
        what=what,
        count=len(transfers),
        amount=sum(each.amount for each in transfers),
    )
    audit.record(analyst, f"order.{action}", order, summary, company=None, reason=reason)
