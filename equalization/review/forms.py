from django import forms
from django.utils.translation import gettext_lazy as _

from portal.tables.forms import note_field


class ApprovalForm(forms.Form):
    result = forms.IntegerField(widget=forms.HiddenInput)
    note = note_field(_("Note to the company (optional)"), required=False, rows=2)
    in_part = forms.BooleanField(
        label=_("Approve RT now. PD follows as a correction when its tariffs arrive."),
        required=False,
    )


class ReturnForm(forms.Form):
    reason = note_field(_("What must the company correct?"), rows=2)


class RevisionForm(forms.Form):
    reason = note_field(_("Reason for the correction"), rows=2)
