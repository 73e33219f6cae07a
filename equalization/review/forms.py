from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from equalization.ledger.forms import AdvanceForm, ReversalForm
from portal.forms import DateField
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


class NoAdvancesForm(forms.Form):
    def __init__(self, codes: list[str], *args: Any) -> None:
        super().__init__(*args)
        for code in codes:
            self.fields[f"no_advances_{code}"] = forms.BooleanField(
                label=_("I have checked: no advance on %(code)s was paid, either way.")
                % {"code": code},
                error_messages={
                    "required": _("Confirm this, or first enter the advances in the ledger.")
                },
            )


class ReopenForm(forms.Form):
    title = _("A declared figure is wrong")
    about = _(
        "The company gets a draft with its approved figures, your reason and the date. The approved result stands until you approve its correction."
    )
    button = _("Reopen the year")

    reason = note_field(_("What must the company correct?"), rows=2)
    due = DateField(label=_("By when?"))


class MissedAdvanceForm(AdvanceForm):
    title = _("An advance was paid, but never recorded")
    about = _(
        "This opens a correction. Approving it records the advance as paid, and books what the balance had too much or too little."
    )
    button = _("Open a correction")

    year = None  # type: ignore[assignment]
    due = DateField(label=_("Paid on"))
    note = note_field(_("Reason for the correction"), rows=2)


class DoubledAdvanceForm(ReversalForm):
    title = _("An advance was entered twice")
    about = _(
        "This opens a correction. Approving it reverses the advance, and books what the balance had too much or too little."
    )
    button = _("Open a correction")
