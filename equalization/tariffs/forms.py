from django import forms

from equalization.rules.periods import YEARS
from portal.companies.models import Company


class OpenDraftForm(forms.Form):
    year = forms.TypedChoiceField(choices=[(year, year) for year in YEARS], coerce=int)
    company = forms.ModelChoiceField(Company.objects.distributors(), required=False)
