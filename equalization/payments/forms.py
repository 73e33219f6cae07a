import re
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from equalization.banking.ibans import parse_iban
from equalization.banking.reading import LARGEST_MB
from equalization.ledger.offsets import corrected
from equalization.ledger.selectors import Item
from equalization.rules.periods import YEARS
from portal.companies.models import Company
from portal.errors import Refused
from portal.forms import DateField, FilesField
from portal.tables.forms import LONGEST_NOTE, note_field


class IdsField(forms.Field):
    """Ticked boxes."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: list[str] | None) -> list[int]:
        return [int(each) for each in value or [] if re.fullmatch("[0-9]{1,15}", each)]


class TickedForm(forms.Form):
    """The service says what is missing."""

    chosen = IdsField(required=False)
    reason = forms.CharField(required=False, max_length=LONGEST_NOTE)


class SeenField(forms.Field):
    """Ticked boxes, each with one or more items and what was outstanding on them."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: list[str] | None) -> dict[int, Decimal]:
        found = re.findall(r"\b([0-9]{1,15}):(-?[0-9]{1,15}\.[0-9]{2})", " ".join(value or []))
        return {int(pk): Decimal(amount) for pk, amount in found}


class ItemsForm(forms.Form):
    chosen = SeenField(required=False)


class FilterForm(forms.Form):
    side = forms.ChoiceField(
        label=_("Who pays"),
        required=False,
        choices=[("", _("Either side")), ("cassa", _("The Cassa")), ("company", _("The company"))],
    )
    due_by = DateField(label=_("Due by"), required=False)
    year = forms.TypedChoiceField(
        label=_("Year"),
        required=False,
        choices=[("", _("Any year")), *((year, year) for year in reversed(YEARS))],
        coerce=int,
    )
    company = forms.ModelChoiceField(
        Company.objects.distributors(),
        label=_("Company"),
        required=False,
        empty_label=pgettext_lazy("feminine", "All"),
    )
    order = forms.CharField(required=False, widget=forms.HiddenInput)
    corrected = forms.BooleanField(required=False, widget=forms.HiddenInput)

    def narrow(self, items: list[Item]) -> list[Item]:
        """A filter that is not valid leaves none, lest all be ticked by mistake."""
        if not self.is_valid():
            return []
        return [
            *filter(self._admits, corrected(items) if self.cleaned_data["corrected"] else items)
        ]

    def _admits(self, item: Item) -> bool:
        asked, charge = self.cleaned_data, item.charge
        return (
            asked["side"] in ("", "cassa" if item.outstanding > 0 else "company")
            and charge.day <= (asked["due_by"] or charge.day)
            and asked["year"] in ("", charge.year)
            and asked["company"] in (None, charge.company)
            and asked["order"] in ("", item.order)
        )


class OffsetForm(forms.Form):
    note = forms.CharField(
        label=_("Note, which the companies will read (optional)"), required=False, max_length=200
    )


class PaidForm(OffsetForm):
    field_order = ("day", "note")

    day = DateField(label=_("Paid on"), initial=timezone.localdate)


class OrderForm(forms.Form):
    execute_on = DateField(label=_("Day on which the bank is to pay"))
    seen_accounts = forms.IntegerField(widget=forms.HiddenInput)


class AccountForm(forms.Form):
    iban = forms.CharField(
        label="IBAN", max_length=60, widget=forms.TextInput({"autocomplete": "off"})
    )
    holder = forms.CharField(
        label=_("Account holder"), max_length=200, help_text=_("As the bank has it.")
    )

    def clean_iban(self) -> str:
        try:
            return parse_iban(self.cleaned_data["iban"])
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class OwnAccountForm(AccountForm):
    cuc = forms.RegexField(
        "^[0-9A-Za-z]{8}$",
        strip=True,
        label=_("CBI customer code (CUC)"),
        help_text=_("The bank gives it. The bank code (ABI) is taken from the IBAN."),
        error_messages={"invalid": _("It has eight letters or digits.")},
    )

    def clean_cuc(self) -> Any:
        return self.cleaned_data["cuc"].upper()


class StatementsForm(forms.Form):
    statements = FilesField(
        label=_("Files, one or many"),
        megabytes=LARGEST_MB,
        help_text=_("camt.053, camt.054, CBI's XML, a CSV file or a workbook, also in a ZIP."),
    )


class ReopenForm(forms.Form):
    reason = note_field(_("Why is it reopened?"), rows=2)


class PayerForm(forms.Form):
    company = forms.ModelChoiceField(
        Company.objects.distributors(), label=_("Company"), empty_label="—"
    )
