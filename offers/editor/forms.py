"""The parts of the form. Each turns its own fields into its part of an `Offer`."""

import re
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _
from msgspec.structs import replace

from offers import labels
from offers.indicators import regulated
from offers.indicators.offer import (
    Customer,
    Discount,
    DiscountKind,
    Dispatching,
    Index,
    Market,
    Offer,
    Period,
    Placet,
    Price,
    PriceUnit,
    Pricing,
)
from offers.indicators.sentence import INDEX_NAMES
from offers.readers import fields as readers
from portal.errors import Refused
from portal.forms import DateField
from portal.tables.parsing import Convention, parse_number

_NONE = [("", "—")]
_PERIOD_HELP = _(
    "Write 6 for the first six months, 11/2026 for until that month, or 12,1,2 for calendar months."
)


class PriceField(forms.Field):
    """Read as in an offer file. `1.234` goes by the page's language, which the form sets."""

    convention: Convention | None = None

    def __init__(self, label: Any, *, required: bool = False, **kwargs: Any) -> None:
        super().__init__(
            label=label,
            required=required,
            widget=forms.TextInput({"inputmode": "decimal"}),
            **kwargs,
        )

    def to_python(self, value: str | None) -> Decimal | None:
        try:
            return (
                readers.price(str(self.label), value, lambda: self.convention)
                if value and value.strip()
                else None
            )
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class LimitField(PriceField):
    def to_python(self, value: str | None) -> int | None:  # type: ignore[override]
        try:
            limit = parse_number(value, self.convention) if value and value.strip() else None
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        if limit is not None and not (limit == int(limit) and 0 <= limit < 10**9):
            raise forms.ValidationError(_("Enter a whole number that is not negative."))
        return None if limit is None else int(limit)


class PeriodField(forms.CharField):
    """`6` for the first six months, `11/2026` for until then, or `12,1,2` for calendar months."""

    def to_python(self, value: str | None) -> Period | None:  # type: ignore[override]
        text = "".join((value or "").split())
        if not text:
            return None
        if re.fullmatch(r"[0-9]{1,2}", text):
            return Period(first_months=int(text))
        if match := re.fullmatch(r"(0?[1-9]|1[0-2])/([0-9]{4})", text):
            return Period(until=(int(match[2]), int(match[1])))
        if re.fullmatch(r"((0?[1-9]|1[0-2])(,|$))+", text):
            return Period(
                calendar_months=tuple(sorted({int(month) for month in text.split(",") if month}))
            )
        raise forms.ValidationError(_PERIOD_HELP)

    def run_validators(self, value: Any) -> None:
        """Those of a text field do not apply to a period."""

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool((data or "").strip())


def _choice(
    label: Any, options: dict[Any, Any], *, blank: bool = False, **kwargs: Any
) -> forms.ChoiceField:
    choices = (_NONE if blank else []) + labels.choices(options)
    return forms.ChoiceField(
        label=label, choices=choices, required=not blank, initial=choices[0][0], **kwargs
    )


def _ticks(label: Any, options: dict[Any, Any]) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label,
        choices=labels.choices(options),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


def _without(options: dict[Any, Any], *codes: str) -> dict[Any, Any]:
    return {code: label for code, label in options.items() if code not in codes}


class PartForm(forms.Form):
    use_required_attribute = False  # Hidden parts and spare rows must not stop the browser.

    def __init__(self, *args: Any, convention: Convention, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field, PriceField):
                field.convention = convention


class BasicsForm(PartForm):
    code = forms.RegexField(r"^[\w.\-]+$", label=_("Offer code"), max_length=32)
    name = forms.CharField(label=_("Name"), max_length=255)
    structure = _choice(_("Structure"), {"free": _("Free market"), "placet": "PLACET"})
    market = _choice(_("Commodity"), _without(labels.MARKETS, Market.DUAL_FUEL))
    customer = _choice(_("Customer"), labels.CUSTOMERS)
    pricing = _choice(_("Price"), _without(labels.PRICINGS, Pricing.FLAT))
    valid_from = DateField(label=_("Valid from"), required=False)
    valid_to = DateField(label=_("Valid until"), required=False)

    band_scheme = _choice(
        _("Time bands"),
        {
            "01": _("Single rate"),
            "91": "F1, F2+F3",
            "03": "F1, F2, F3",
            "92": "F2, F1+F3",
            "93": "F3, F1+F2",
            "07": "Peak, Off-peak",
        },
    )
    index = _choice(
        _("Index"), {code: INDEX_NAMES[code] for code in ("12", "14", "13", "15")}, blank=True
    )
    coefficient = PriceField(_("Coefficient on the index"))
    dispatching = _ticks(
        _("Dispatching"),
        {
            "14": "CdispD",
            "01": "Cdisp",
            "09": _("Capacity market"),
            "02": "PD",
            "10": _("Capacity market under tutela"),
            "11": "RST",
            "12": "RSTG",
            "13": "DispBT",
        },
    )
    own_dispatching = PriceField(_("Own dispatching charge (€/kWh)"))
    regulated = _ticks(_("Regulated components"), labels.REGULATED)

    fee = PriceField(_("Fixed fee (€/year)"))
    alpha = PriceField(_("Spread α"))
    single = PriceField(_("Single rate"))
    f1 = PriceField("F1")
    f2 = PriceField("F2")
    f3 = PriceField("F3")
    f23 = PriceField("F2+F3")

    def clean(self) -> dict[str, Any]:
        answers = self.cleaned_data
        first, last = answers.get("valid_from"), answers.get("valid_to")
        if first and last and last < first:
            self.add_error("valid_to", _("This is before the first day."))
        if answers.get("customer") == Customer.CONDOMINIUM and answers.get("market") != Market.GAS:
            self.add_error("customer", _("Only gas has condominium customers."))
        self._ignore_hidden_fields()
        if answers.get("structure") == "placet":
            if answers.get("pricing") == Pricing.MIXED:
                self.add_error("pricing", _("A PLACET offer is fixed or variable."))
            for name in ("fee", *self._placet_prices()):
                if answers.get(name) is None and name not in self.errors:
                    self.add_error(name, self.fields[name].error_messages["required"])
        return answers

    def _ignore_hidden_fields(self) -> None:
        answers = self.cleaned_data
        if answers.get("structure") == "placet":
            shown = {"fee", *self._placet_prices()}
        else:
            applies = {
                "coefficient": answers.get("pricing") != Pricing.FIXED,
                "own_dispatching": answers.get("market") != Market.GAS,
            }
            shown = {name for name in applies if applies[name]}
        for name in self.errors.keys() - shown:
            if isinstance(self.fields[name], PriceField):
                del self.errors[name]
                answers[name] = None

    @property
    def is_single_rate(self) -> bool:
        return (
            self.data.get("market") == Market.ELECTRICITY and self.data.get("band_scheme") == "01"
        )

    def _placet_prices(self) -> tuple[str, ...]:
        answers = self.cleaned_data
        if answers.get("pricing") != Pricing.FIXED:
            return ("alpha",)
        if answers.get("market") == Market.GAS:
            return ("single",)
        return (
            ("single", "f1", "f23")
            if answers.get("customer") == Customer.DOMESTIC
            else ("single", "f1", "f2", "f3")
        )

    def offer(self, vat_number: str) -> Offer:
        """Without the components and discounts, which are rows of their own."""
        answers = self.cleaned_data
        basics = Offer(
            vat_number,
            answers.get("code", ""),
            Market(answers["market"]),
            Customer(answers["customer"]),
            Pricing(answers["pricing"]),
            name=answers.get("name", ""),
            valid_from=answers["valid_from"],
            valid_to=answers["valid_to"],
        )
        if answers["structure"] == "placet":
            prices = {name: answers[name] for name in self._placet_prices()}
            alpha, single = prices.pop("alpha", None), prices.pop("single", None)
            return replace(
                basics, placet=Placet(answers["fee"], alpha, single, tuple(prices.values()))
            )
        entries = [Dispatching(code) for code in answers["dispatching"]]
        if answers["own_dispatching"] is not None:
            entries.append(Dispatching(regulated.OWN_VALUE, answers["own_dispatching"]))
        indexed = answers["index"] and basics.pricing is not Pricing.FIXED
        own = regulated.OF_GAS if basics.is_gas else regulated.OF_ELECTRICITY
        return replace(
            basics,
            band_scheme="" if basics.is_gas else answers["band_scheme"],
            dispatching=() if basics.is_gas else tuple(entries),
            indices=(Index(answers["index"], answers["coefficient"]),) if indexed else (),
            regulated=tuple(code for code in answers["regulated"] if code in own),
        )


class RowForm(PartForm):
    name = forms.CharField(label=_("Name"), max_length=255)
    value = PriceField(_("Price"), required=True)
    # Blank stands for the offer's own unit of energy, so that a row follows the commodity.
    unit = forms.ChoiceField(label=_("Unit"), required=False)
    lower = LimitField(_("Consumption from"))
    upper = LimitField(_("Consumption up to"))
    period = PeriodField(label=_("Months"), required=False, help_text=_PERIOD_HELP)

    units: ClassVar[tuple[PriceUnit, ...]] = (PriceUnit.PER_YEAR, PriceUnit.PER_KW, PriceUnit.ONCE)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [("", "€/kWh, €/Smc"), *((unit.value, labels.UNITS[unit]) for unit in self.units)]
        self.fields["unit"] = forms.ChoiceField(label=_("Unit"), required=False, choices=choices)

    def has_changed(self) -> bool:
        """A row with no name and no price is not there, whatever its lists still show."""
        return any(str(self[name].data or "").strip() for name in ("name", "value"))

    def price(self, energy: PriceUnit, **details: Any) -> Price:
        answers = self.cleaned_data
        return Price(
            answers["value"],
            PriceUnit(answers["unit"] or energy),
            lower=answers["lower"],
            upper=answers["upper"],
            **details,
        )


class PriceForm(RowForm):
    band = _choice(_("Band"), _without(labels.PRICE_BANDS, "04", "05", "06"), blank=True)
    pricing = _choice(
        _("Fixed or variable"), _without(labels.PRICINGS, Pricing.FLAT, Pricing.MIXED), blank=True
    )
    optional_green = forms.BooleanField(label=_("Optional green energy"), required=False)

    def row(self, offer: Offer, energy: PriceUnit) -> Price:
        answers = self.cleaned_data
        pricing = (
            Pricing(answers["pricing"])
            if answers["pricing"] and offer.pricing is Pricing.MIXED
            else None
        )
        return self.price(energy, band=answers["band"], period=answers["period"], pricing=pricing)


class DiscountForm(RowForm):
    units = (*RowForm.units, PriceUnit.PERCENT)

    value = PriceField(_("Discount"), required=True)
    target = _choice(
        _("Only on"),
        {
            "11": "F1",
            "12": "F2",
            "13": "F3",
            "91": "F2+F3",
            "92": "F1+F3",
            "93": "F1+F2",
            "17": "Peak",
            "18": "Off-peak",
            **labels.REGULATED,
        },
        blank=True,
    )
    terms = _ticks(
        _("Terms"),
        {
            "on_tutela": _("On the tutela price"),
            "conditional": _("On a condition"),
            "after_first_year": _("After twelve months"),
            "after_vat": _("After VAT"),
        },
    )

    def discount(self, energy: PriceUnit) -> Discount:
        answers = self.cleaned_data
        terms = set(answers["terms"])
        by_unit = {
            PriceUnit.PER_YEAR: DiscountKind.FIXED,
            PriceUnit.ONCE: DiscountKind.FIXED,
            PriceUnit.PER_KW: DiscountKind.POWER,
        }
        kind = (
            DiscountKind.ON_TUTELA
            if "on_tutela" in terms
            else by_unit.get(answers["unit"], DiscountKind.SALES)
        )
        return Discount(
            answers["name"],
            (self.price(energy, kind=kind),),
            answers["period"],
            (answers["target"],) if answers["target"] else (),
            **dict.fromkeys(terms - {"on_tutela"}, True),
        )
