"""Form fields that several subjects use."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from portal.companies.models import Company, User
from portal.errors import Refused
from portal.tables.definitions import Column
from portal.tables.forms import NumberField
from portal.tables.parsing import Convention
from portal.text import Text
from portal.units import Unit


def carried_out(form: forms.Form, act: Callable[[dict[str, Any]], object]) -> bool:
    """Call the service if the form is valid. A refusal becomes the form's own error."""
    if form.is_valid():
        try:
            act(form.cleaned_data)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    return not form.errors


class EuroField(NumberField):
    """Euro and cents, without a sign, written as in the page's language."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(
            Column("amount", Text("Amount (€)"), "", Unit.EURO, Text.verbatim(""), decimals=2),
            None,
            **kwargs,
        )

    def to_python(self, value: str | None) -> Decimal | None:
        self.convention = Convention.of_language(get_language() or "")
        return super().to_python(value)

    def prepare_value(self, value: Decimal | str | None) -> str | None:
        return Unit.EURO.spell(value) if isinstance(value, Decimal) else value


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Several files at once, within a limit on their size together."""

    widget = _FilesInput

    def __init__(self, *, megabytes: int, **kwargs: Any) -> None:
        # An empty file is reported with the others, and does not stop them.
        super().__init__(max_length=255, allow_empty_file=True, **kwargs)
        self.megabytes = megabytes

    def clean(self, data: Any, initial: Any = None) -> "list[UploadedFile[bytes]]":
        clean_one = super().clean
        files = [clean_one(file, initial) for file in data or [None]]
        if sum(file.size for file in files) > self.megabytes * 2**20:
            raise forms.ValidationError(
                _("Together the files are larger than %(limit)d MB.") % {"limit": self.megabytes}
            )
        return files


def own_company_field(user: User) -> forms.ModelChoiceField:  # type: ignore[type-arg]
    """Hidden for the many who work for one company."""
    companies = Company.objects.visible_to(user)
    field = forms.ModelChoiceField(companies, label=_("Company"), empty_label=None)
    if len(companies) == 1:
        field.widget, field.initial = forms.HiddenInput(), companies[0].pk
    return field
