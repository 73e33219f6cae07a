from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from equalization.register.services import CONTACTS, STANDING
from portal.companies.models import Company
from portal.tables.forms import note_field


class CompanyForm(forms.ModelForm[Company]):
    reason = note_field(
        _("Reason"),
        required=False,
        rows=2,
        help_text=_("Needed for a change to the years, the successor or the regime."),
    )

    class Meta:
        model = Company
        fields = (*CONTACTS, *STANDING)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        successor: Any = self.fields["successor"]
        successor.queryset = Company.objects.distributors().exclude(pk=self.instance.pk)
        successor.empty_label = "—"
