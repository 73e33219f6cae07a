import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from equalization.billing.extracts.tally import Code
from equalization.billing.extracts.volumes import CLASSES, NOT_COUNTED, Volumes
from equalization.billing.services import LARGEST_UPLOAD_MB
from equalization.rules.classes import ALL, class_rows
from portal.forms import numbers_field
from portal.tables.forms import FilesField

# The household tariffs that TD replaced, whose names billing systems keep.
_DOMESTIC = re.compile(r"\b(D[123]|TDN?R|TDPC|DOM\w*)\b")


class FilesForm(forms.Form):
    extract = FilesField(label=gettext_lazy("Files, one or many"), megabytes=LARGEST_UPLOAD_MB)


class ExtractForm(FilesForm):
    numbers = numbers_field()


class ClassesForm(forms.Form):
    """A field for each unknown tariff code, or for every code once all are known. A suggestion counts only once it is saved."""

    def __init__(self, volumes: Volumes, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self.volumes = volumes
        self._codes = {
            f"code{at}": code
            for at, code in enumerate(volumes.tally.written_codes)
            if code in volumes.unknown or not volumes.unknown
        }
        choices = [
            ("", "—"),
            *((row.key, f"{row.key} · {row.note}") for row in class_rows(ALL)),
            (NOT_COUNTED, _("Does not count")),
        ]
        for name, code in self._codes.items():
            style = "form-select asked" if code in volumes.unknown else "form-select"
            self.fields[name] = forms.ChoiceField(
                choices=choices,
                required=False,
                initial=volumes.class_of(code) or _suggestion(code),
                widget=forms.Select({"class": style}),
            )

    @property
    def lines(self) -> list[tuple[str, Code, forms.BoundField]]:
        return [
            (code, self.volumes.tally.codes[code], self[name]) for name, code in self._codes.items()
        ]

    @property
    def classes(self) -> dict[str, str]:
        return {
            code: self.cleaned_data[name] for name, code in self._codes.items() if name in self.data
        }


def _suggestion(code: str) -> str:
    words = re.sub(r"[\W_]+", " ", code)
    named = [name for name in CLASSES if name in (*words.split(), words.replace(" ", ""))]
    if len(named) == 1:
        return named[0]
    return "TD" if _DOMESTIC.search(words) and "NON" not in words.split() else ""
