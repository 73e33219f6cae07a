from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from portal.files.layouts import Layout, Setting, Sureness


class LayoutForm(forms.Form):
    """A field for each thing that the reader decided."""

    def __init__(self, layout: Layout, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data, auto_id=f"layout-{layout.signature[:8]}-%s")
        self.layout = layout
        for name, setting in layout.settings.items():
            options = [(key, str(text)) for key, text in setting.options.items()]
            self.fields[name] = forms.ChoiceField(
                label=str(setting.label),
                required=False,
                choices=[("", _automatic(setting)), *options],
                initial=setting.value if setting.is_chosen else "",
                help_text=str(setting.sureness.label) if setting.sureness else "",
            )
            if setting.sureness is Sureness.ASKED:
                self.fields[name].widget.attrs["class"] = "asked"


def _automatic(setting: Setting) -> str:
    if setting.sureness is Sureness.ASKED:
        return "—"
    if setting.is_chosen or setting.value not in setting.options:
        return _("Find out from the file")
    return _("Found: %(value)s") % {"value": setting.options[setting.value]}
