"""The specification's codes in words."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from offers.indicators.offer import Customer, DiscountKind, Market, PriceUnit, Pricing
from offers.indicators.results import Status
from portal.text import Text

MARKETS = {
    Market.ELECTRICITY: _("Electricity"),
    Market.GAS: _("Gas"),
    Market.DUAL_FUEL: _("Dual fuel"),
}
CUSTOMERS = {
    Customer.DOMESTIC: _("Domestic"),
    Customer.OTHER_USES: _("Non-domestic"),
    Customer.CONDOMINIUM: _("Condominium"),
}
PRICINGS = {
    Pricing.FIXED: _("Fixed price"),
    Pricing.VARIABLE: _("Variable price"),
    Pricing.MIXED: _("Mixed price"),
    Pricing.FLAT: _("Flat"),
    Pricing.OTHER: _("Other kind of price"),
}
STATUSES = {Status.OK: _("Computed"), Status.NOT_COMPUTABLE: _("Not computable")}
UNITS = {
    PriceUnit.PER_KWH: "€/kWh",
    PriceUnit.PER_SMC: "€/Smc",
    PriceUnit.PER_YEAR: _("€/year"),
    PriceUnit.PER_KW: "€/kW",
    PriceUnit.ONCE: _("€, once"),
    PriceUnit.PERCENT: "%",
}
PRICE_BANDS = {
    **{f"0{number}": f"F{number}" for number in range(1, 7)},
    "91": "F2+F3",
    "92": "F1+F3",
    "93": "F1+F2",
    "07": "Peak",
    "08": "Off-peak",
}
REGULATED = {
    "01": "PCV",
    "02": "PPE",
    "03": "CCR",
    "04": "CPR",
    "05": "GRAD",
    "06": "QTint",
    "07": "QTpsv",
    "09": _("QVD, fixed"),
    "10": _("QVD, variable"),
}

DISCOUNT_KINDS = {
    DiscountKind.FIXED: _("Fixed discount"),
    DiscountKind.POWER: _("On the power"),
    DiscountKind.SALES: _("On the sale"),
    DiscountKind.ON_TUTELA: _("On the tutela price"),
}

INVENTED_PARAMETERS = Text("Invented parameters: these indicators are a demonstration.")


def choices(labels: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    return [(str(code), label) for code, label in labels.items()]
