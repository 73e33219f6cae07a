"""Which items a movement pays. Only a reference or an order's id makes a match sure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal

from equalization.banking.ibans import in_fours
from equalization.banking.movements import EURO
from equalization.banking.references import order_of
from equalization.ledger.selectors import Item
from equalization.payments.books import Act, Books, Step
from equalization.payments.models import Movement
from portal.text import Text
from portal.units import unsigned_euro

# How long before its movement an analyst may have dated a payment.
RECORDED_WITHIN = timedelta(10)
_CAME_BACK = Text("The money came back, so the item is open again.")


@dataclass(frozen=True)
class Match:
    steps: Sequence[Step] = ()
    # Why it is not sure.
    doubt: Text | None = None
    # What is unusual in it.
    remarks: Sequence[Text] = field(default=())

    @property
    def key(self) -> str:
        return " ".join(each.key for each in self.steps)


def match_all(movements: Sequence[Movement]) -> list[tuple[Movement, Match]]:
    """The sure ones first, in the order in which they can be booked."""
    books, sure = Books(movements), []
    waiting = sorted(movements, key=lambda each: each.day)
    for _ in range(2):  # A statement may list a return before its transfer.
        doubted = []
        for movement in waiting:
            if (found := match(movement, books)).doubt:
                doubted.append((movement, found))
                continue
            sure.append((movement, found))
            for step in found.steps:
                books.imagine(step, movement.day)
        waiting = [movement for movement, _ in doubted]
    return sure + doubted


def match(movement: Movement, books: Books) -> Match:
    line = movement.line
    if line.currency != EURO:
        return Match(doubt=Text("It is in {currency}.", currency=line.currency))
    found = Match(doubt=Text("It has no reference of an item, and no order's id."))
    if items := books.referenced(line):
        found = spread(movement, items, books)
    elif transfers := [each for code in line.orders for each in books.transfers[code]]:
        alike = [each for each in transfers if each.amount == abs(movement.rest)]
        standing = [each for each in transfers if each.is_live or each.payment_id]
        is_whole = sum(each.amount for each in transfers) == abs(movement.rest)
        chosen = alike if len(alike) == 1 else transfers if is_whole else standing or transfers
        found = spread(movement, [books.items[each.charge_id] for each in chosen], books)
        if found.remarks and any(each.act is Act.PAY for each in found.steps):
            found = Match(found.steps, Text("Its amount is not that of the order."))
    return Match(found.steps, next(_doubts(movement, found, books), None), found.remarks)


def _doubts(movement: Movement, found: Match, books: Books) -> Iterator[Text]:
    line = movement.line
    if books.has_own_account and line.account and None not in books.owners[line.account]:
        yield Text(
            "It is on {iban}, which is not the Cassa's account.", iban=in_fours(line.account)
        )
    if line.status:
        yield Text("The bank gives its state as “{state}”.", state=line.status)
    if movement.twin:
        yield Text("Another statement has a movement like it, which may be the same one.")
    if movement.by_hand_only or (movement.pk and movement.allocations.exists()):
        yield Text("An analyst has matched it before.")
    if found.doubt:
        yield found.doubt
    owners = books.owners[line.party_iban] - {None}
    if owners and owners.isdisjoint(each.item.charge.company_id for each in found.steps):
        yield Text("The reference is one company's, and the IBAN another's.")
    for step in found.steps:
        if obstacle := books.obstacle(step, movement.day):
            yield obstacle
        if step.item.order and line.orders and step.item.order not in map(order_of, line.orders):
            yield Text(
                "It comes from a cancelled transfer, and the item is now in the order {order}. Take care that it is not paid twice.",
                order=step.item.order,
            )


def spread(movement: Movement, items: Sequence[Item], books: Books) -> Match:
    """How the movement would go onto these items, if they are its own."""
    wanted = movement.rest
    recorded = [(item, entry) for item in items for entry in books.recorded(item)]
    recent = [
        Step(Act.CONFIRM, item, entry.amount)
        for item, entry in recorded
        if entry.day >= movement.day - RECORDED_WITHIN
    ]
    in_full = [Step(Act.PAY, each, each.outstanding) for each in items if each.outstanding]
    for steps in (recent, *([each] for each in recent)):
        if _total(steps) == wanted:
            return Match(steps)
    if old := next((item for item, entry in recorded if entry.amount == wanted), None):
        doubt = Text("A payment of this amount was recorded by hand, on a much earlier day.")
        return Match([Step(Act.CONFIRM, old, wanted)], doubt)
    if returned := _returned(movement, items, books):
        return returned
    found = next(
        (Match(steps) for steps in (in_full, in_full + recent) if _total(steps) == wanted), None
    )
    if found is None:
        found = _unequal(movement, items, books)
        if recent:
            return Match(found.steps, Text("A payment of another amount was recorded by hand."))
    if movement.line.is_reversal:
        return Match(
            found.steps, Text("It is a return, but the ledger has no payment of this amount.")
        )
    return found


def _total(steps: Sequence[Step]) -> Decimal:
    return sum((each.amount for each in steps), Decimal(0))


def _returned(movement: Movement, items: Sequence[Item], books: Books) -> Match | None:
    wanted, is_marked = movement.rest, movement.line.is_reversal
    if not is_marked and any(each.outstanding * wanted > 0 for each in items):
        return None
    paid = [(item, entry) for item in items for entry in reversed(books.returnable(item))]
    for some in (*([each] for each in paid), paid):
        steps = [Step(Act.RETURN, item, -entry.amount) for item, entry in some]
        if _total(steps) == wanted:
            # Unmarked, it could be the hand-recorded payment itself, in a table that has lost its signs.
            is_sure = is_marked or all(entry.pk in books.allocated for _, entry in some)
            doubt = None if is_sure else Text("It goes the other way from the recorded payment.")
            return Match(steps, doubt, [_CAME_BACK])
    for item, entry in paid if is_marked else ():
        if 0 < -wanted / entry.amount < 1:
            kept = Text(
                "It is {amount} less than was paid. If the bank kept that, set the difference aside afterwards.",
                amount=unsigned_euro(entry.amount + wanted),
            )
            return Match([Step(Act.RETURN, item, -entry.amount)], kept, [_CAME_BACK, kept])
    return None


def _unequal(movement: Movement, items: Sequence[Item], books: Books) -> Match:
    """The oldest item is paid first, and the last takes what is over."""
    wanted = left = movement.rest
    due = sorted(
        (each for each in items if each.outstanding * wanted > 0), key=lambda each: each.charge.day
    )
    if not due:
        doubt = Text("Nothing is outstanding in this direction on the items that it names.")
        return Match(
            [Step(Act.PAY, items[-1], wanted)],
            doubt,
            [_too_much(wanted)] if wanted * items[-1].amount > 0 else [],
        )
    steps = []
    for item in due:
        if left:
            amount = left if item is due[-1] else min(left, item.outstanding, key=abs)
            steps.append(Step(Act.PAY, item, amount))
            left -= amount
    over = abs(wanted) - sum(abs(each.outstanding) for each in due)
    remarks = [
        _too_much(over)
        if over > 0
        else Text("{amount} remains outstanding.", amount=unsigned_euro(over))
    ]
    companies, doubts = {each.charge.company_id for each in items}, []
    if len(companies) > 1 or any(each.outstanding * wanted < 0 for each in items):
        doubts.append(Text("Its amount is not that of the items that it names."))
    if wanted > 0:  # A bank's charge for a transfer repeats that transfer's text.
        doubts.append(
            Text("The Cassa paid another amount than is outstanding. It may be a bank's charge.")
        )
    if over > 0 and any(
        each.charge.company_id in companies and each.outstanding * wanted > 0
        for pk, each in books.items.items()
        if all(pk != named.charge.pk for named in due)
    ):
        doubts.append(
            Text("It is more than the items that it names, and the company has others open.")
        )
    return Match(steps, next(iter(doubts), None), remarks if over else [])


def _too_much(amount: Decimal) -> Text:
    return Text(
        "{amount} too much, which will stand as a refund to make.", amount=unsigned_euro(amount)
    )
