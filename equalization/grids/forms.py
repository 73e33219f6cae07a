from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator
from django.utils.translation import gettext_lazy as _

from equalization.grids.models import Study
from equalization.rules.grids.fields import HIGHEST_CORRECTION
from equalization.rules.grids.reading import LARGEST_FILE_MB
from equalization.rules.grids.standards import DENSITIES
from portal.companies.models import User
from portal.forms import FilesField, QuantityField, numbers_field, own_company_field


class NetworksForm(forms.Form):
    networks = FilesField(
        label=_("Workbooks, case files or pandapower's JSON"), megabytes=LARGEST_FILE_MB
    )
    numbers = numbers_field()

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self.fields["company"] = own_company_field(user)


class AdjustForm(forms.Form):
    name = forms.CharField(label=_("Name of the network"), max_length=255)
    density = forms.ChoiceField(
        label=_("Concentration"),
        required=False,
        choices=lambda: [("", "—"), *((key, str(label)) for key, label in DENSITIES.items())],
        help_text=_("High is over 50,000 inhabitants, and low is under 5,000."),
    )

    def __init__(self, study: Study, *args: Any) -> None:
        super().__init__(*args)
        self.elements = [each.element for each in study.factors]
        self.initial = {"name": study.name, "density": study.density, "left_out": study.left_out}
        for each in study.factors:
            label = _("Correction for %(element)s (points)") % {"element": each.label}
            self.fields[each.element] = QuantityField(
                4, label=label, validators=[MaxValueValidator(HIGHEST_CORRECTION)]
            )
            self.initial[each.element] = round(Decimal(each.correction), 4)
        self.fields["left_out"] = forms.BooleanField(
            label=_("Leave this study out of its class"), required=False
        )

    def answers(self) -> dict[str, Any]:
        given = dict(self.cleaned_data)
        corrections = {element: float(given.pop(element)) for element in self.elements}
        return {**given, "corrections": corrections}
