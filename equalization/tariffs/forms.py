from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from equalization.rules.periods import YEARS
from equalization.tariffs.workspace import TariffWorkspace
from portal.companies.models import Company
from portal.tables.forms import ClosingForm, note_field


class OpenDraftForm(forms.Form):
    year = forms.TypedChoiceField(choices=[(year, year) for year in YEARS], coerce=int)
    company = forms.ModelChoiceField(Company.objects.distributors(), required=False)


class PublishForm(ClosingForm):
    legal_source = forms.CharField(
        label=_("Legal source"),
        max_length=300,
        help_text=_("The deliberation and table that the values come from."),
    )
    invented = forms.BooleanField(
        label=_("These values are invented"),
        required=False,
        help_text=_("Every page and export that uses them will say so."),
    )
    reason = note_field(_("Reason for this version"), required=False, rows=2)

    def __init__(self, workspace: TariffWorkspace, *args: Any, **kwargs: Any) -> None:
        super().__init__(workspace, *args, **kwargs)
        if current := workspace.in_force:
            self.initial.update(legal_source=current.legal_source, invented=current.invented)
            self.fields["reason"].required = True
