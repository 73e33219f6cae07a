"""Sharing a movement among one company's items, by hand."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django import forms

from equalization.ledger.selectors import Item
from equalization.payments.books import Act, Books, Step
from equalization.payments.models import Movement
from equalization.payments.movements import CHANGED
from portal.forms import EuroField
from portal.text import Text
from portal.units import unsigned_euro

# A paid item is offered for so long, since it may be paid again or come back.
_LATELY = timedelta(120)


@dataclass(frozen=True)
class Row:
    item: Item
    amount: forms.BoundField | None
    boxes: list[forms.BoundField]


class MatchForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, movement: Movement, items: Sequence[Item], data: Any = None) -> None:
        super().__init__(data)
        books = Books([movement], [each.charge.pk for each in items])
        self.rest, self.rows = movement.rest, []
        self._ticked: dict[str, Step] = {}
        self.initial["seen"] = f"{movement.rest}:{sum(len(each.entries) for each in items)}"
        for item in sorted(items, key=lambda each: not each.outstanding):
            if item.outstanding or any(each.day >= movement.day - _LATELY for each in item.later):
                row = Row(item, self._amount_field(item), self._boxes(item, books))
                self.rows += [row] if row.amount is not None or row.boxes else []

    def _amount_field(self, item: Item) -> forms.BoundField | None:
        if not item.outstanding and item.amount * self.rest <= 0:
            return None
        self.fields[name := f"pay-{item.charge.pk}"] = field = EuroField(required=False)
        field.widget.attrs |= {"class": "form-control", "aria-label": str(item.charge.title)}
        return self[name]

    def _boxes(self, item: Item, books: Books) -> list[forms.BoundField]:
        boxes = []
        for act, sign, entries in (
            (Act.CONFIRM, 1, books.recorded(item)),
            (Act.RETURN, -1, books.returnable(item)),
        ):
            for entry in (each for each in entries if sign * each.amount * self.rest > 0):
                of = {"amount": unsigned_euro(entry.amount), "day": f"{entry.day:%d/%m/%Y}"}
                label = (
                    Text("It is the {amount} recorded by hand for {day}", **of)
                    if act is Act.CONFIRM
                    else Text("It returns the {amount} paid on {day}", **of)
                )
                name = f"{act}-{entry.pk}"
                self.fields[name] = forms.BooleanField(label=str(label), required=False)
                self._ticked[name] = Step(act, item, sign * entry.amount)
                boxes.append(self[name])
        return boxes

    def clean(self) -> None:
        if self.data.get("seen") != self.initial["seen"]:
            self.add_error(None, str(CHANGED))
            # The next click goes by what is now on show.
            self.data = {**dict(self.data.items()), "seen": self.initial["seen"]}

    def steps(self) -> list[Step]:
        """An amount goes the way of its item, so that a company's own netting can be followed."""
        answers = self.cleaned_data
        return [step for name, step in self._ticked.items() if answers[name]] + [
            Step(Act.PAY, row.item, amount.copy_sign(row.item.outstanding or self.rest))
            for row in self.rows
            if row.amount is not None and (amount := answers[row.amount.name])
        ]
