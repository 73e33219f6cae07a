from collections.abc import Collection
from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from equalization.losses.workspace import LossWorkspace
from equalization.rules.losses.flows import FLOWS, GROUPS
from portal.curves.reading import LARGEST_UPLOAD_MB as LARGEST_UPLOAD_MB
from portal.forms import CurveFilesForm
from portal.numbers.parsing import Convention
from portal.tables.forms import NumberField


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


class CurvesForm(CurveFilesForm):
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
        self.fields["adds"] = forms.TypedChoiceField(
            label=_("If the flow has figures"),
            choices=[("", _("Replace them")), ("yes", _("Add to them"))],
            coerce=bool,
            required=False,
            initial="",
            widget=forms.RadioSelect,
        )
