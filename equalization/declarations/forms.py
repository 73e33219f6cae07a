from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from equalization.declarations.services import ATTESTATION
from equalization.declarations.workspace import DeclarationWorkspace
from portal.errors import Problem
from portal.tables.forms import ClosingForm, note_field
from portal.text import Text


class SubmitForm(ClosingForm):
    def __init__(self, workspace: DeclarationWorkspace, *args: Any, **kwargs: Any) -> None:
        super().__init__(workspace, *args, **kwargs)
        if blanks := workspace.blank_count:
            label = ngettext(
                "The %(count)d blank cell has nothing to declare, and counts as zero.",
                "The %(count)d blank cells have nothing to declare, and count as zero.",
                blanks,
            )
            self.fields["blanks_confirmed"] = forms.BooleanField(
                label=label % {"count": blanks},
                error_messages={"required": _("Confirm the blank cells, or fill them in.")},
            )
        if workspace.corrects:
            self.fields["reason"] = note_field(
                _("Why does the declaration come late?")
                if workspace.corrects.ex_officio
                else _("Why is the approved declaration corrected?"),
                rows=2,
            )
            self.initial["reason"] = (
                workspace.earlier_submission.reason
                if workspace.earlier_submission and workspace.earlier_submission.is_returned
                else ""
            )
        self.fields["attested"] = forms.BooleanField(
            label=str(ATTESTATION),
            error_messages={"required": _("Submitting needs this attestation.")},
        )
        if "hand_over" in self.data:  # These are for whoever signs.
            for name in self.fields.keys() & {"blanks_confirmed", "reason", "attested"}:
                self.fields[name].required = False

    def omissions(self) -> Iterator[Problem]:
        """All that stops a submission, by the names of the API's fields."""
        for name in ("attested", "blanks_confirmed"):
            if name in self.errors:
                yield Problem(name, Text.verbatim(str(self.errors[name][0])))
        for finding in self.workspace.findings:
            if finding.is_error:
                yield Problem(f"values.{finding.cells[0]}", finding.message)
            elif finding.key in self.errors:
                cause = Text("{warning} Justify it in writing.", warning=finding.message)
                yield Problem(f"justifications.{finding.key}", cause)
