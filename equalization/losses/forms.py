from collections.abc import Collection
from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from equalization.losses.filling import UNITS
from equalization.losses.workspace import LossWorkspace
from equalization.rules.losses.flows import FLOWS, GROUPS
from portal.forms import FilesField
from portal.tables.forms import NumberField
from portal.tables.parsing import Convention

LARGEST_UPLOAD_MB = 200


def _flow_field(label: Any, keys: Collection[str]) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label,
        choices=[
            ("", "—"),
            *((key, str(flow.table.title)) for key, flow in FLOWS.items() if key in keys),
        ],
    )


def _total_field(**options: Any) -> NumberField:
    return NumberField(
        GROUPS[0].columns[0], Convention.of_language(get_language() or ""), **options
    )


class CurvesForm(forms.Form):
    curves = FilesField(label=_("Files, one or many"), megabytes=LARGEST_UPLOAD_MB)
    unit = forms.ChoiceField(
        label=_("Each reading is energy, in"), choices=[(unit, unit) for unit in UNITS]
    )
    numbers = forms.ChoiceField(
        label=_("How does the file write numbers?"),
        required=False,
        choices=[
            ("", _("Find out from the file")),
            ("it", _("Italian: 1.234,56")),
            ("en", _("English: 1,234.56")),
        ],
    )

    def __init__(self, workspace: LossWorkspace, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["flow"] = _flow_field(_("Flow to fill"), workspace.flows)
        self.fields["total"] = _total_field(
            label=_("Yearly total in kWh (optional)"),
            required=False,
            help_text=_("Give it only if the files are a profile by which to spread it."),
        )
        self.order_fields(["flow"])


class SpreadForm(forms.Form):
    prefix = "spread"

    def __init__(self, workspace: LossWorkspace, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["flow"] = _flow_field(_("Flow to fill"), workspace.flows)
        self.fields["total"] = _total_field(label=_("Yearly total in kWh"))
        self.fields["like"] = _flow_field(_("With the profile of"), workspace.filled_flows)
