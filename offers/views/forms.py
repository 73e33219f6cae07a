"""The small forms on an offer's page."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from offers.indicators.offer import Offer
from offers.indicators.parameters import FORWARDS, PARAMETERS
from offers.spend.customers import MOST_KW, MOST_KWH, USUAL, Consumer
from portal.forms import QuantityField


class ConsumerForm(forms.Form):
    # Plain numbers, since they stand in links that outlive the page's language.
    kwh = forms.IntegerField(label=_("kWh a year"), min_value=0, max_value=MOST_KWH)
    kw = forms.DecimalField(
        label="kW", min_value=Decimal("0.1"), max_value=MOST_KW, decimal_places=1
    )
    away = forms.BooleanField(label=_("Not resident"), required=False)

    def __init__(self, offer: Offer, query: QueryDict) -> None:
        self.usual = USUAL[offer.is_domestic]
        super().__init__(query if "kwh" in query else None, initial=self.usual._asdict())
        if not offer.is_domestic:
            del self.fields["away"]

    def consumer(self) -> Consumer:
        if not self.is_valid():
            return self.usual
        answers = self.cleaned_data
        return Consumer(answers["kwh"], answers["kw"], not answers.get("away"))


class ForwardForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in FORWARDS.values():
            label = f"{PARAMETERS.cells[name].column.label} (€/kWh)"
            self.fields[name] = QuantityField(6, label=label, required=False)

    def values(self) -> dict[str, Decimal]:
        return {name: value for name, value in self.cleaned_data.items() if value is not None}
