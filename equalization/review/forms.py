from django import forms
from django.utils.translation import gettext_lazy as _

from portal.tables.forms import note_field


class ApprovalForm(forms.Form):
    result = forms.IntegerField(widget=forms.HiddenInput)
    note = note_field(_("Note on the approval (optional)"), required=False, rows=2)


class ReturnForm(forms.Form):
    reason = note_field(_("What must the company correct?"), rows=2)
