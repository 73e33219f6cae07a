import re
from decimal import Decimal
from typing import Any

from django import forms
from django.db import models
from django.http import QueryDict
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from equalization.campaign.services import Action
from equalization.campaign.what_if import Trial
from equalization.deadlines.models import Calendar, Timetable
from equalization.rules.periods import period_of
from equalization.tariffs.selectors import tariffs_in_force
from portal.companies.models import Company
from portal.errors import Refused
from portal.forms import DateField
from portal.numbers.columns import parse_cell
from portal.numbers.parsing import Convention, parse_number
from portal.tables.forms import LONGEST_NOTE
from portal.text import Text


def _form_field(field: "models.Field[Any, Any]", **options: Any) -> forms.Field | None:
    if isinstance(field, models.DateField):
        options["form_class"] = DateField
    return field.formfield(**options)


class CalendarForm(forms.ModelForm[Any]):
    class Meta:
        model = Calendar
        fields = (*Calendar.dates(), *Calendar.terms)
        formfield_callback = staticmethod(_form_field)


def calendar_form(calendar: Timetable, data: QueryDict | None = None) -> forms.BaseModelForm[Any]:
    fields = (*calendar.dates(), *calendar.terms)
    form = forms.modelform_factory(type(calendar), CalendarForm, fields)
    return form(data, instance=calendar)


class ChosenField(forms.Field):
    """Ticked boxes, each a company's id and what was on show for it."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: list[str] | None) -> dict[int, str]:
        matches = filter(
            None, (re.fullmatch(r"([0-9]{1,9}):([0-9a-f]{0,64})", each) for each in value or [])
        )
        chosen = {int(match[1]): match[2] for match in matches}
        return {
            pk: chosen[pk]
            for pk in Company.objects.distributors()
            .filter(pk__in=chosen)
            .values_list("pk", flat=True)
        }


class BatchForm(forms.Form):
    action = forms.TypedChoiceField(choices=Action.choices, coerce=Action)
    chosen = ChosenField(required=False)
    note = forms.CharField(required=False, max_length=LONGEST_NOTE)


class TrialForm(forms.Form):
    use_required_attribute = False

    rate = forms.ChoiceField(label=_("Rate"))
    value = forms.CharField(label=_("New value, or a change such as +2%"), max_length=40)

    def __init__(self, *args: Any, year: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        period, in_force = period_of(year), tariffs_in_force(None, year).values
        self.cells = period.parameter_cells
        groups: dict[str, list[tuple[str, str]]] = {}
        for address, cell in (period.national_tariffs.cells | period.company_tariffs.cells).items():
            if not address.startswith("company."):
                unit = cell.column.unit
                now = f"{unit.spell(in_force[address])} " if address in in_force else ""
                groups.setdefault(str(cell.table.title), []).append(
                    (address, f"{cell.full_label} ({now}{unit.label})")
                )
        self.fields["rate"].choices = [("", "—"), *groups.items()]  # type: ignore[attr-defined]

    def clean(self) -> dict[str, Any]:
        address, text = self.cleaned_data.get("rate"), self.cleaned_data.get("value")
        if address and text:
            try:
                self.cleaned_data["trial"] = self._trial(address, text)
            except Refused as refusal:
                self.add_error("value", str(refusal))
        return self.cleaned_data

    def _trial(self, address: str, text: str) -> Trial:
        convention = Convention.of_language(get_language() or "")
        if not text.endswith("%"):
            return Trial(
                address, parse_cell(text, self.cells[address].column, convention) or Decimal(0)
            )
        percent = parse_number(text[:-1].removeprefix("+"), convention)
        if not -100 <= percent <= 1000:
            raise Refused(Text("A change goes from -100% to +1000%."))
        return Trial(address, percent, by_percent=True)


TrialFormSet = forms.formset_factory(
    TrialForm, extra=2, min_num=1, max_num=3, absolute_max=3, validate_min=True
)
