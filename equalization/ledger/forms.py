from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from equalization.ledger.models import Entry
from equalization.rules.periods import YEARS
from portal.forms import DateField, EuroField
from portal.tables.forms import note_field
from portal.units import unsigned_euro


class PaymentForm(forms.Form):
    outstanding = forms.DecimalField(widget=forms.HiddenInput)
    amount = EuroField(
        label=_("Amount paid (€)"), help_text=_("It can be a part of what is outstanding.")
    )
    day = DateField(label=_("Paid on"))
    note = forms.CharField(
        label=_("Reference, such as the bank transfer's (optional)"), required=False, max_length=200
    )


def as_choices(entries: Iterable[Entry]) -> list[tuple[int, str]]:
    return [
        (entry.pk, f"{entry.title} · {date_format(entry.day)} · {unsigned_euro(entry.amount)}")
        for entry in entries
    ]


class ReversalForm(forms.Form):
    entry = forms.TypedChoiceField(label=_("Entry to reverse"), coerce=int)
    reason = note_field(_("Why is it reversed?"), rows=2)

    def __init__(self, choices: list[tuple[int, str]], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["entry"].choices = choices  # type: ignore[attr-defined]


class AdvanceForm(forms.Form):
    year = forms.TypedChoiceField(
        label=_("Year"), choices=[(year, year) for year in reversed(YEARS)], coerce=int
    )
    mechanism = forms.ChoiceField(label=_("Mechanism"), choices=[("PD", "PD"), ("RT", "RT")])
    sign = forms.TypedChoiceField(
        label=_("Who pays"),
        choices=[(1, _("The Cassa pays the company")), (-1, _("The company pays the Cassa"))],
        coerce=Decimal,
    )
    amount = EuroField(label=_("Amount (€)"))
    due = DateField(label=_("Due on"))
    note = note_field(_("Where does it come from?"), rows=2)
