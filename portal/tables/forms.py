from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.forms import BoundField, MultipleHiddenInput
from django.utils import timezone
from django.utils.dates import MONTHS
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from portal.errors import BadInput, Refused
from portal.exact import round_half_away
from portal.files.formats import refuse_oversize
from portal.numbers.columns import Column, parse_cell
from portal.numbers.parsing import Convention, choose_convention
from portal.tables import attachments
from portal.tables.publishing import PublishedWorkspace
from portal.tables.reading import LARGEST_FILE_MB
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


class NumberField(forms.Field):
    """A figure in an ordinary form, read as a cell of this column is."""

    def __init__(self, column: Column, convention: Convention | None, **kwargs: Any) -> None:
        super().__init__(
            widget=forms.TextInput({"inputmode": "decimal", "autocomplete": "off"}), **kwargs
        )
        self.column = column
        self.convention = convention

    def to_python(self, value: str | None) -> Decimal | None:
        try:
            return parse_cell(value or "", self.column, self.convention)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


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
        files = [clean_one(file, initial) for file in data or [None] * self.required]
        if sum(file.size for file in files) > self.megabytes * 2**20:
            raise forms.ValidationError(
                _("Together the files are larger than %(limit)d MB.") % {"limit": self.megabytes}
            )
        return files


class AttachmentsField(FilesField):
    def __init__(self) -> None:
        super().__init__(
            megabytes=attachments.LARGEST_MB,
            label=_("Attach files (optional)"),
            help_text=str(attachments.limits()),
            required=False,
        )

    def clean(self, data: Any, initial: Any = None) -> "list[UploadedFile[bytes]]":
        files = super().clean(data, initial)
        if len(files) > attachments.MOST_FILES:
            raise forms.ValidationError(str(attachments.limits()))
        for file in files:
            if not file.size:
                raise forms.ValidationError(_("%(name)s is empty.") % {"name": file.name})
        return files


class CommentForm(forms.Form):
    body = note_field(_("Add a comment"), rows=2)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["files"] = AttachmentsField()

    def send(self, workspace: Workspace, address: str = "") -> bool:
        """False if it has errors to show."""
        if self.is_valid():
            body, files = self.cleaned_data["body"], self.cleaned_data["files"]
            try:
                attachments.comment(workspace.dossier, workspace.user, body, files, address)
            except Refused as refusal:
                self.add_error("files", str(refusal))
        return not self.errors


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
        # What was written about a cell is offered again if another check now doubts it.
        written = {
            key.partition(":")[2]: why for key, why in workspace.version.justifications.items()
        }
        for remark in self._warnings:
            finding = remark.finding
            self.fields[finding.key] = note_field(_("Why are these figures right?"), rows=2)
            self.fields[f"files:{finding.key}"] = AttachmentsField()
            self.initial[finding.key] = remark.justification or written.get(finding.cells[0], "")

    @property
    def error_remarks(self) -> list[Remark]:
        return [remark for remark in self.workspace.remarks if remark.finding.is_error]

    @property
    def warning_fields(self) -> list[tuple[Remark, BoundField]]:
        return [(remark, self[remark.finding.key]) for remark in self._warnings]

    @property
    def warnings(self) -> list[tuple[Remark, BoundField, BoundField]]:
        """Each with the fields for its justification and its files."""
        return [
            (remark, field, self[f"files:{field.name}"]) for remark, field in self.warning_fields
        ]

    def save_attachments(self) -> dict[str, list[str]]:
        """Even if the rest of the form is not valid. Returns why some files were refused, by field."""
        version, user = self.workspace.version, self.workspace.user
        detached = MultipleHiddenInput().value_from_datadict(self.data, self.files, "detach") or []
        if ids := [int(each) for each in detached if each.isdecimal() and len(each) < 12]:
            attachments.remove(version, ids)
        self.is_valid()
        for remark, _field, files in self.warnings:
            if sent := self.cleaned_data.get(files.name):
                try:
                    attachments.back_up(version, remark.finding.cells[0], user, sent)
                except Refused as refusal:
                    self.add_error(files.name, str(refusal))
        return {
            files.name: list(map(str, files.errors))
            for *_others, files in self.warnings
            if files.errors
        }

    def forgive_blanks(self) -> None:
        """For one who only saves, nothing is required yet."""
        for name in [name for name in self.errors if self.has_error(name, "required")]:
            del self.errors[name]

    def justifications(self) -> dict[str, str]:
        """Those that the user wrote or cleared, even if the rest of the form is not valid."""
        self.is_valid()
        keys = [remark.finding.key for remark in self._warnings if remark.finding.key in self.data]
        return {
            key: self.cleaned_data.get(key, "")
            for key in keys
            if key in self.cleaned_data or self.has_error(key, "required")
        }


class SourceForm(forms.Form):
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


class PublishForm(ClosingForm, SourceForm):
    reason = note_field(_("Reason for this version"), required=False, rows=2)

    def __init__(self, workspace: PublishedWorkspace, *args: Any, **kwargs: Any) -> None:
        super().__init__(workspace, *args, **kwargs)
        if current := workspace.publication:
            self.initial.update(legal_source=current.legal_source, invented=current.invented)
        self.fields["reason"].required = workspace.needs_reason
        if label := workspace.source_label:
            self.fields["legal_source"].label, self.fields["legal_source"].help_text = (
                str(label),
                "",
            )
        self.fields["invented"].disabled = not workspace.may_be_invented
        if help_text := workspace.issue_help:
            self.fields["issued_on"] = DateField(
                label=_("Day on which ARERA published them"),
                help_text=str(help_text),
                required=False,
            )
            self.initial["issued_on"] = current and current.issued_on

    def clean_issued_on(self) -> date | None:
        day: date | None = self.cleaned_data["issued_on"]
        year = self.workspace.dossier.year
        if day and not date(year, 1, 1) <= day <= timezone.localdate():
            raise forms.ValidationError(
                _("It must be a day from the start of %(year)d to today.") % {"year": year}
            )
        return day


class UploadForm(forms.Form):
    file = forms.FileField(label=_("Workbook or CSV file"), max_length=255)

    def clean_file(self) -> "UploadedFile[bytes] | None":
        file: UploadedFile[bytes] | None = self.cleaned_data["file"]
        try:
            refuse_oversize(file.size or 0 if file else 0, LARGEST_FILE_MB)
        except BadInput as error:
            raise forms.ValidationError(str(error)) from None
        return file


class ConventionForm(forms.Form):
    numbers = forms.ChoiceField(
        label=_("How does the file write numbers?"),
        choices=[("it", _("Italian: 1.234,56")), ("en", _("English: 1,234.56"))],
        widget=forms.RadioSelect,
    )

    def convention(self) -> Convention | None:
        return Convention.of_language(self.cleaned_data["numbers"]) if self.is_valid() else None


class YearlyMeanForm(forms.Form):
    """The annexes' fallback for points and power: the simple mean of twelve month-end figures."""

    DECIMALS = 6

    seen = forms.CharField(required=False, widget=forms.HiddenInput)
    page_language = forms.CharField(widget=forms.HiddenInput, initial=get_language)

    def __init__(self, column: Column, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # The twelve are usually pasted, so they show by their own numbers how they are written.
        texts = [self.data.get(f"month_{number}", "") for number in MONTHS]
        convention = choose_convention(
            texts, Convention.of_language(self.data.get("page_language", ""))
        )
        for number, month in MONTHS.items():
            self.fields[f"month_{number}"] = NumberField(column, convention, label=month)

    def mean(self) -> Decimal:
        total = sum(Fraction(self.cleaned_data[f"month_{number}"]) for number in MONTHS)
        return round_half_away(Fraction(total, len(MONTHS)), self.DECIMALS)
