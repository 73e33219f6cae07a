"""Form fields that several subjects use."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from portal.companies.models import Company, User
from portal.curves.reading import LARGEST_UPLOAD_MB, UNITS
from portal.errors import Refused
from portal.numbers.columns import Column
from portal.numbers.parsing import Convention
from portal.tables.forms import DateField as DateField
from portal.tables.forms import FilesField as FilesField
from portal.tables.forms import NumberField
from portal.text import Text
from portal.units import Unit


def carried_out(form: forms.BaseForm, act: Callable[[dict[str, Any]], object]) -> bool:
    """Call the service if the form is valid. A refusal becomes the form's own error."""
    if form.is_valid():
        try:
            act(form.cleaned_data)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    return not form.errors


class QuantityField(NumberField):
    """A number without a sign, written as in the page's language."""

    unit = Unit.RATIO

    def __init__(self, decimals: int, **kwargs: Any) -> None:
        blank = Text.verbatim("")
        super().__init__(Column("", blank, "", self.unit, blank, decimals=decimals), None, **kwargs)

    def to_python(self, value: str | None) -> Decimal | None:
        self.convention = Convention.of_language(get_language() or "")
        return super().to_python(value)

    def prepare_value(self, value: Decimal | str | None) -> str | None:
        return self.unit.spell(value) if isinstance(value, Decimal) else value


class EuroField(QuantityField):
    unit = Unit.EURO

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(2, **kwargs)


def own_company_field(user: User) -> forms.ModelChoiceField:  # type: ignore[type-arg]
    """Hidden for the many who work for one company."""
    companies = Company.objects.visible_to(user)
    field = forms.ModelChoiceField(companies, label=_("Company"), empty_label="—")
    if len(companies) == 1:
        field.widget, field.initial = forms.HiddenInput(), companies[0].pk
    return field


def numbers_field() -> forms.ChoiceField:
    choices = [
        ("", gettext_lazy("Find out from the file")),
        ("it", gettext_lazy("Italian: 1.234,56")),
        ("en", gettext_lazy("English: 1,234.56")),
    ]
    return forms.ChoiceField(
        label=gettext_lazy("How does the file write numbers?"), required=False, choices=choices
    )


class CurveFilesForm(forms.Form):
    curves = FilesField(label=gettext_lazy("Files, one or many"), megabytes=LARGEST_UPLOAD_MB)
    unit = forms.ChoiceField(
        label=gettext_lazy("Unit"),
        required=False,
        choices=[
            ("", gettext_lazy("As the file says, or else kWh")),
            *((unit, unit) for unit in UNITS),
        ],
    )
    numbers = numbers_field()
