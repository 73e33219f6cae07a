from typing import Any

from django import forms
from django.forms import BoundField
from django.utils.translation import gettext_lazy as _

from portal.tables.workspace import Remark, Workspace

LONGEST_NOTE = 2000


def note_field(
    label: Any, *, required: bool = True, rows: int = 3, help_text: Any = ""
) -> forms.CharField:
    return forms.CharField(
        label=label,
        required=required,
        help_text=help_text,
        max_length=LONGEST_NOTE,
        widget=forms.Textarea({"rows": rows}),
    )


class CommentForm(forms.Form):
    body = note_field(_("Add a comment"), rows=2)


class ClosingForm(forms.Form):
    """The last step before a draft is frozen: a justification for each warning."""

    # The page also has a button that only saves, so the browser must not insist on fields.
    use_required_attribute = False

    revision = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, workspace: Workspace, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.workspace = workspace
        self.initial["revision"] = workspace.version.revision
        self._warnings = [remark for remark in workspace.remarks if not remark.finding.is_error]
        for remark in self._warnings:
            self.fields[remark.finding.key] = note_field(_("Why are these figures right?"), rows=2)
            self.initial[remark.finding.key] = remark.justification

    @property
    def error_remarks(self) -> list[Remark]:
        return [remark for remark in self.workspace.remarks if remark.finding.is_error]

    @property
    def warning_fields(self) -> list[tuple[Remark, BoundField]]:
        return [(remark, self[remark.finding.key]) for remark in self._warnings]

    def justifications(self) -> dict[str, str]:
        """Those that the user wrote or cleared, even if the rest of the form is not valid."""
        self.is_valid()
        keys = [remark.finding.key for remark in self._warnings if remark.finding.key in self.data]
        return {
            key: self.cleaned_data.get(key, "")
            for key in keys
            if key in self.cleaned_data or self.has_error(key, "required")
        }
