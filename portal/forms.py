"""Form fields that several subjects use."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _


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
        files = [clean_one(file, initial) for file in data or [None]]
        if sum(file.size for file in files) > self.megabytes * 2**20:
            raise forms.ValidationError(
                _("Together the files are larger than %(limit)d MB.") % {"limit": self.megabytes}
            )
        return files
