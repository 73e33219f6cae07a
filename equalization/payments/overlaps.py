"""Knowing a movement again. Statements overlap, and each format says other things about it.

A stored movement answers for one line of a file at most, so two equal payments on a day stay two.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal

from equalization.banking.movements import TABLE, Line
from equalization.banking.references import order_of, squeezed
from equalization.payments.models import Movement

# One format may give the value date where another gives the booking date.
NEAR = timedelta(5)
_OTHER, _MAYBE = -1, 0


def _shares(first: Iterable[str], second: Iterable[str]) -> bool:
    return not set(first).isdisjoint(second)


def _likeness(new: Line, old: Line) -> int:
    """Above zero if they are one movement, and the higher the surer."""
    told = [
        (new.references, old.references),
        (_orders(new), _orders(old)),
        *(
            ([mine] * bool(mine), [theirs] * bool(theirs))
            for mine, theirs in (
                (new.currency, old.currency),
                (new.account, old.account),
                (new.party_iban, old.party_iban),
                (new.payers_id, old.payers_id),
            )
        ),
    ]
    if new.source == old.source:  # Between formats, a bank may number a movement anew.
        told.append((new.bank_ids, old.bank_ids))
    if any(mine and theirs and not _shares(mine, theirs) for mine, theirs in told):
        return _OTHER
    ids, codes = len(set(new.bank_ids) & set(old.bank_ids)), _shares(_codes(new), _codes(old))
    if new.day != old.day:
        if new.source == old.source != TABLE:
            return _OTHER
        return 1 if ids else _MAYBE if codes or new.source != old.source else _OTHER
    shorter, longer = sorted((squeezed(new.text), squeezed(old.text)), key=len)
    text = 2 if shorter == longer else len(shorter) > 11 and shorter in longer
    # A reference is not enough, since two instalments of one item have the same.
    sure = 8 * ids + 4 * bool(new.payers_id and old.payers_id) + 4 * _shares(new.orders, old.orders)
    return sure + text + codes if sure or text else _MAYBE


def _codes(line: Line) -> tuple[str, ...]:
    return line.references + line.orders


class Known:
    """The stored movements around some days, and those that an upload has added so far."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._by_amount: defaultdict[Decimal, list[Movement]] = defaultdict(list)
        self._by_batch: defaultdict[Decimal, list[Movement]] = defaultdict(list)
        if days := [each.day for each in lines]:
            around = (min(days) - NEAR, max(days) + NEAR)
            for movement in Movement.objects.with_booked().filter(day__range=around):
                self._add(movement)
        # Entries that a later file has broken down into their parts.
        self.replaced: list[Movement] = []

    def _add(self, movement: Movement) -> None:
        self._by_amount[movement.amount].append(movement)
        if (batch := movement.lines[0].batch_amount) is not None:
            self._by_batch[batch].append(movement)

    def take(self, lines: Sequence[Line]) -> list[Movement]:
        """For each line of one file, the movement that it is: a known one, or a new one, unsaved."""
        ranked = [
            (score, at, movement)
            for at, line in enumerate(lines)
            for movement in self._by_amount[line.amount]
            if abs(movement.day - line.day) <= NEAR and (score := _score(line, movement)) != _OTHER
        ]
        paired: dict[int, tuple[int, Movement]] = {}
        used: set[int] = set()
        for score, at, movement in sorted(ranked, key=lambda each: -each[0]):
            if at not in paired and id(movement) not in used:
                paired[at] = score, movement
                used.add(id(movement))
        taken, added = [], []
        for at, line in enumerate(lines):
            score, alike = paired.get(at, (_OTHER, None))
            if alike and score > _MAYBE:
                alike.lines += [line] * (line not in alike.lines)
                taken.append(alike)
                continue
            batch, is_sure = self._batch_of(line)
            if batch and is_sure and (line.batch_amount is None or batch.in_ledger):
                taken.append(batch)
                continue
            if batch and is_sure:
                self.replaced.append(batch)
            movement = Movement(day=line.day, amount=line.amount)
            movement.lines, movement.twin = [line], alike or (None if is_sure else batch)
            taken.append(movement)
            added.append(movement)
        for movement in added:
            self._add(movement)
        return taken

    def _batch_of(self, line: Line) -> tuple[Movement | None, bool]:
        """The whole of which it is a part, or a part of which it is the whole; and whether surely."""
        others = (
            self._by_batch[line.amount]
            if line.batch_amount is None
            else [
                each
                for each in self._by_amount[line.batch_amount]
                if each.line.batch_amount is None
            ]
        )
        others = [each for each in others if each.day == line.day]
        for other in others:
            if _shares(line.bank_ids, other.line.bank_ids) or _shares(
                _orders(line), _orders(other.line)
            ):
                return other, True
        return next((each for each in others if each.line.source != line.source), None), False


def _score(line: Line, movement: Movement) -> int:
    if line in movement.lines:
        return 100
    scores = [_likeness(line, each) for each in movement.lines]
    return _OTHER if _OTHER in scores else max(scores)


def _orders(line: Line) -> list[str]:
    return [*map(order_of, line.orders)]
