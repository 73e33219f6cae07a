"""The ledger as matching sees it, and the steps by which a movement enters it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from itertools import count

from equalization.banking.movements import Line
from equalization.banking.references import item_number, order_of
from equalization.ledger import selectors
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry, Order, Transfer
from equalization.ledger.selectors import Item
from equalization.payments.models import Account, Allocation, Movement
from portal.companies.models import User
from portal.errors import Refused
from portal.text import Text


class Act(StrEnum):
    PAY = "pay"
    # The entry is there, since an analyst recorded it before the statement came.
    CONFIRM = "confirm"
    RETURN = "return"


@dataclass(frozen=True)
class Step:
    act: Act
    item: Item
    # With the ledger's sign.
    amount: Decimal

    @property
    def key(self) -> str:
        return f"{self.act}:{self.item.charge.pk}:{self.amount:.2f}"


class Books:
    """All open items, those that these movements may concern, and those of the charges in `also`."""

    def __init__(self, movements: Sequence[Movement], also: Iterable[int] = ()) -> None:
        lines = [each.line for each in movements]
        self.transfers: defaultdict[str, list[Transfer]] = defaultdict(list)
        ordered = Transfer.objects.filter(
            order__message_id__in={order_of(code) for each in lines for code in each.orders}
        )
        ids = {item_number(code) for each in lines for code in each.references}
        for transfer in ordered.select_related("order").defer("order__file"):
            ids.add(transfer.charge_id)
            self.transfers[str(transfer)].append(transfer)
            self.transfers[transfer.order.message_id].append(transfer)
        unnamed = [each.rest for each in movements if not each.line.references]
        by_hand = Entry.objects.filter(amount__in=unnamed, against=None, allocation=None)
        ids |= set(by_hand.values_list("settles", flat=True))
        ids.update(also)
        found = selectors.items_of(ids - {None}) + selectors.open_items(Entry.objects.all())
        self.items = {each.charge.pk: each for each in found}
        allocated = Allocation.objects.filter(entry__settles__in=list(self.items))
        self.allocated = set(allocated.values_list("entry", flat=True))
        self.unreleased = set(
            Order.objects.filter(released_at=None).values_list("message_id", flat=True)
        )
        self.owners: defaultdict[str, set[int | None]] = defaultdict(set)
        for iban, owner in Account.objects.confirmed().values_list("iban", "company"):
            self.owners[iban].add(owner)
        self.has_own_account = any(None in each for each in self.owners.values())
        self._imagined_ids = count(-1, -1)

    def referenced(self, line: Line) -> list[Item]:
        found = (self.items.get(item_number(code) or 0) for code in line.references)
        return [each for each in found if each and each.charge.reference in line.references]

    def recorded(self, item: Item) -> list[Entry]:
        """What an analyst entered, and no statement has yet shown."""
        reversals = [each for each in item.later if each.reverses_id in self.allocated]
        return [
            each
            for each in (*item.payments, *reversals)
            if not each.against_id and each.pk not in self.allocated
        ]

    def returnable(self, item: Item) -> list[Entry]:
        """Those that a statement has shown come last."""
        paid = (each for each in item.payments if not each.against_id)
        return sorted(paid, key=lambda each: each.pk in self.allocated)

    def entry_for(self, step: Step, day: date) -> Entry | None:
        if step.act is Act.CONFIRM:
            alike = (each for each in self.recorded(step.item) if each.amount == step.amount)
            return min(alike, key=lambda each: abs(each.day - day), default=None)
        paid = reversed(self.returnable(step.item))
        return next((each for each in paid if each.amount == -step.amount), None)

    def obstacle(self, step: Step, day: date) -> Text | None:
        item = step.item
        if step.act is not Act.PAY and not self.entry_for(step, day):
            return ledger.CHANGED
        if step.act is Act.CONFIRM:
            return None
        if item.order and (step.act is Act.RETURN or item.order in self.unreleased):
            return ledger.held_by_order(item)
        return ledger.obstacle_to_paying(item, step.amount, day)

    def imagine(self, step: Step, day: date) -> None:
        """So that a preview matches each movement as if those before it were booked."""
        entry = None if step.act is Act.PAY else self.entry_for(step, day)
        if step.act is not Act.CONFIRM:
            returned = entry.pk if entry else None
            entry = Entry(
                next(self._imagined_ids), amount=step.amount, day=day, reverses_id=returned
            )
            step.item.later.append(entry)
            step.item.order = ""
        assert entry is not None
        self.allocated.add(entry.pk)

    def book(self, movement: Movement, planned: Step, analyst: User) -> None:
        """With the companies locked since these books were read."""
        item = self.items[planned.item.charge.pk]
        step, day, note = (
            Step(planned.act, item, planned.amount),
            movement.day,
            movement.statement.name,
        )
        if obstacle := self.obstacle(step, day):
            raise Refused(obstacle)
        if step.act is Act.PAY:
            entry = ledger.settle(item, step.amount, analyst, day=day, note=note)
        else:
            found = self.entry_for(step, day)
            assert found is not None
            entry = found
            if step.act is Act.RETURN:
                item.later.append(entry := ledger.reverse(found, analyst, reason=note, day=day))
        Allocation.objects.create(
            movement=movement, entry=entry, was_recorded=step.act is Act.CONFIRM
        )
        self.allocated.add(entry.pk)
