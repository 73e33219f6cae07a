"""The small forms on an offer's page."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from offers.indicators.offer import Offer
from offers.indicators.parameters import FORWARDS, PARAMETERS
from offers.spend.customers import MOST_KW, MOST_KWH, USUAL, Consumer
from portal.forms import QuantityField


class _KwhField(forms.IntegerField):
    widget = forms.TextInput(attrs={"inputmode": "numeric"})

    def to_python(self, value: Any) -> int | None:
        text = str(value or "").strip()
        is_grouped = re.fullmatch(r"[0-9]{1,3}([.,][0-9]{3})+", text)
        return super().to_python(re.sub("[.,]", "", text) if is_grouped else text)


class _KwField(forms.DecimalField):
    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def to_python(self, value: Any) -> Any:
        return super().to_python(str(value or "").replace(",", "."))


class ConsumerForm(forms.Form):
    # These stand in links that outlive the page's language. With no decimals in kWh and one
    # in kW, either mark can be read.
    kwh = _KwhField(label=_("kWh a year"), min_value=0, max_value=MOST_KWH)
    kw = _KwField(label="kW", min_value=Decimal("0.1"), max_value=MOST_KW, decimal_places=1)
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
