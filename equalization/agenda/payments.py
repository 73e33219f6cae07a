"""What there is to do about money, on either side."""

from collections.abc import Collection, Iterator

from django.urls import reverse
from django.utils import timezone

from equalization.ledger import offsets
from equalization.ledger.models import Entry, Order
from equalization.ledger.selectors import Item, next_payment, open_items
from equalization.payments.models import Account, Movement
from portal.agenda import Task
from portal.companies.models import Membership, User
from portal.text import Text
from portal.units import unsigned_euro


def for_an_analyst(analyst: User) -> Iterator[Task]:
    items = open_items(Entry.objects.all())
    yield from _accounts(analyst, is_needed=bool(items))
    yield from _open(items)
    yield from _orders(analyst)
    if count := Movement.objects.open().count():
        text = Text("Movements that wait to be matched: {count}.", count=count)
        yield Task(text, reverse("payments:movements"), Text("Match them"))


def _accounts(analyst: User, *, is_needed: bool) -> Iterator[Task]:
    known = list(Account.objects.exclude(state=Account.State.REJECTED))
    if is_needed and all(each.company_id for each in known):
        text = Text("Enter the Cassa's bank account, so that companies know where to pay.")
        yield Task(text, reverse("payments:own-account"), Text("Enter the account"))
    authors = [each.author_id for each in known if each.state == Account.State.PENDING]
    url, own = reverse("payments:accounts"), authors.count(analyst.pk)
    if others := len(authors) - own:
        yield Task(
            Text("Bank accounts to confirm: {count}.", count=others), url, Text("Check them")
        )
    if own:
        yield Task(Text("Bank accounts that wait for another analyst: {count}.", count=own), url)


def _open(items: list[Item]) -> Iterator[Task]:
    url = reverse("payments:open")
    if count := len({each.charge.company_id for each in offsets.corrected(items)}):
        text = Text(
            "Companies with a correction that can be offset against what it corrects: {count}.",
            count=count,
        )
        yield Task(text, f"{url}?corrected=on", Text("See the items"))
    if to_pay := [each for each in items if each.outstanding > 0 and not each.order]:
        first, total = next_payment(to_pay)
        last = max((each.charge.day for each in to_pay if each.is_overdue), default=first)
        text = Text("The next payments to companies: {amount}.", amount=unsigned_euro(total))
        yield Task(text, f"{url}?side=cassa&due_by={last}", Text("See the items"), first)
    if overdue := [each for each in items if each.outstanding < 0 and each.is_overdue]:
        first, total = next_payment(overdue)
        text = Text("Companies are overdue with {amount}.", amount=unsigned_euro(total))
        yield Task(text, f"{url}?side=company&due_by={overdue[-1].charge.day}", due=first)


def _orders(analyst: User) -> Iterator[Task]:
    for order in Order.objects.live().defer("file"):
        url, name = reverse("payments:order", args=[order.pk]), order.message_id
        if order.released_at:
            text = Text("The order {order} is not yet seen paid.", order=name)
            button = Text("Upload a bank statement")
            if order.execute_on < timezone.localdate():
                yield Task(text, reverse("payments:statements"), button)
            else:
                yield Task(text, url, due=order.execute_on)
        else:
            text = Text("The order {order} awaits release.", order=name)
            is_own = order.author_id == analyst.pk
            yield Task(text, url, None if is_own else Text("Check and release"), order.execute_on)


def for_a_company(
    membership: Membership, items: list[Item], accounts: Collection[str]
) -> Iterator[Task]:
    """The next payment in each direction, with all that is overdue. `accounts` has their states."""
    company = membership.company_id
    if debts := [each for each in items if each.outstanding < 0]:
        first, total = next_payment(debts)
        text = Text("Your next payment to the Cassa: {amount}.", amount=unsigned_euro(total))
        yield Task(text, reverse("payments:how-to-pay", args=[company]), Text("How to pay"), first)
    if credits := [each for each in items if each.outstanding > 0]:
        first, total = next_payment(credits)
        text = Text("The Cassa's next payment to you: {amount}.", amount=unsigned_euro(total))
        yield Task(text, reverse("ledger:company", args=[company]), due=first)
    url = reverse("payments:company", args=[company])
    if Account.State.PENDING in accounts:
        yield Task(Text("A new bank account awaits the Cassa's confirmation."), url)
    elif credits and Account.State.CONFIRMED not in accounts:
        button = Text("Enter the account") if membership.may_submit else None
        yield Task(Text("The Cassa needs your company's IBAN to pay you."), url, button)
