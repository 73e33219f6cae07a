"""The parts of the form that say what an offer costs. Each turns its own fields into its part of an `Offer`."""

from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _
from msgspec.structs import replace

from offers import labels
from offers.editor.fields import PERIOD_HELP, LineForm, WordsField, choice, ticks, without
from offers.editor.fields import LimitField as LimitField
from offers.editor.fields import PartForm as PartForm
from offers.editor.fields import PeriodField as PeriodField
from offers.editor.fields import PriceField as PriceField
from offers.indicators import bands, regulated
from offers.indicators.offer import (
    Component,
    Customer,
    Discount,
    DiscountKind,
    Dispatching,
    Index,
    Market,
    Offer,
    Placet,
    Price,
    PriceUnit,
    Pricing,
)
from offers.sii import lists
from offers.sii.lists import LABELS
from portal.forms import DateField

FREE, PLACET, UNPRICED = "free", "placet", "unpriced"
_SCHEMES = {
    code: ", ".join(labels.PRICE_BANDS[each] for each in own) for code, own in lists.SCHEMES.items()
} | {bands.SINGLE_RATE: _("Single rate")}
# The SII wants a name for each entry, of at most 25 characters.
_ENTRY_NAMES = {"09": "Mercato capacità", "10": "Mercato capacità MT", "99": "Dispacciamento"}


class IndexFields(PartForm):
    index = choice(LABELS["IDX_PREZZO_ENERGIA"], lists.INDICES, blank=True)
    coefficient = PriceField(LABELS["COEFFICIENTE"], help_text=_("It comes on top of the losses."))
    index_band = choice(LABELS["FASCIA_PREZZO"], labels.PRICE_BANDS, blank=True)
    index_name = WordsField(LABELS["RiferimentiPrezzoEnergia/ALTRO"])

    def as_index(self) -> Index:
        answers = self.cleaned_data
        name = answers["index_name"] * (answers["index"] == lists.OTHER)
        return Index(answers["index"], answers["coefficient"], answers["index_band"], name)


class IndexForm(IndexFields, LineForm):
    telling = ("index",)


class BasicsForm(IndexFields):
    code = forms.RegexField(
        r"^[\w.\-]+$",
        label=_("Offer code"),
        max_length=32,
        help_text=_("Type only your six digits as a seller, and the rest is made for you."),
    )
    name = forms.CharField(label=_("Name"), max_length=255)
    structure = choice(
        _("Structure"), {FREE: _("Free market"), PLACET: "PLACET", UNPRICED: _("Without prices")}
    )
    market = choice(_("Commodity"), labels.MARKETS)
    customer = choice(_("Customer"), labels.CUSTOMERS)
    pricing = choice(_("Price"), labels.PRICINGS)
    valid_from = DateField(label=_("Valid from"), required=False)
    valid_to = DateField(label=_("Valid until"), required=False)

    band_scheme = choice(_("Time bands"), _SCHEMES)
    inclusive_kind = choice(LABELS["OFFERTA_ONNICOMPRENSIVA"], lists.INCLUSIVE, blank=True)
    included = LimitField(LABELS["CONSUMO_CANONE"])
    dispatching = ticks(_("Dispatching"), without(lists.DISPATCHING, lists.OTHER))
    own_dispatching = PriceField(_("Own dispatching charge (€/kWh)"))
    own_dispatching_name = WordsField(_("Its name"))
    regulated = ticks(_("Regulated components"), labels.REGULATED)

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
        structure, pricing = answers.get("structure"), answers.get("pricing")
        if pricing == Pricing.OTHER and structure == FREE:
            self.add_error("pricing", _("This is only for an offer without prices."))
        if pricing == Pricing.FLAT and structure == UNPRICED:
            self.add_error("pricing", _("An offer without prices cannot be flat."))
        if structure == PLACET:
            if pricing not in (Pricing.FIXED, Pricing.VARIABLE):
                self.add_error("pricing", _("A PLACET offer is fixed or variable."))
            if answers.get("market") == Market.DUAL_FUEL:
                self.add_error("market", _("A PLACET offer is for one commodity."))
            for name in ("fee", *self._placet_prices()):
                if answers.get(name) is None and name not in self.errors:
                    self.add_error(name, self.fields[name].error_messages["required"])
        return answers

    def _ignore_hidden_fields(self) -> None:
        answers = self.cleaned_data
        if answers.get("structure") == PLACET:
            shown = {"fee", *self._placet_prices()}
        else:
            applies = {
                "coefficient": answers.get("pricing") != Pricing.FIXED,
                "own_dispatching": answers.get("market") == Market.ELECTRICITY,
                "included": answers.get("inclusive_kind") == lists.WITH_ALLOWANCE,
            }
            shown = {name for name in applies if applies[name] and answers.get("structure") == FREE}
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
        if answers["structure"] == PLACET:
            prices = {name: answers[name] for name in self._placet_prices()}
            alpha, single = prices.pop("alpha", None), prices.pop("single", None)
            return replace(
                basics, placet=Placet(answers["fee"], alpha, single, tuple(prices.values()))
            )
        if answers["structure"] == UNPRICED:
            return replace(basics, is_unpriced=True)
        is_electricity, kind = basics.market is Market.ELECTRICITY, answers["inclusive_kind"]
        has_bands = is_electricity and basics.pricing is not Pricing.FLAT
        indexed = answers["index"] and basics.pricing is not Pricing.FIXED
        foreign = {Market.GAS: regulated.OF_ELECTRICITY, Market.ELECTRICITY: regulated.OF_GAS}
        has_allowance = kind == lists.WITH_ALLOWANCE and answers["included"] is not None
        return replace(
            basics,
            band_scheme=answers["band_scheme"] if has_bands else "",
            dispatching=self._dispatching() if is_electricity else (),
            indices=(self.as_index(),) if indexed else (),
            regulated=tuple(
                sorted({*answers["regulated"]}.difference(foreign.get(basics.market, ())))
            ),
            all_inclusive=bool(kind),
            inclusive_kind=kind,
            included=str(answers["included"]) if has_allowance else "",
        )

    def _dispatching(self) -> tuple[Dispatching, ...]:
        answers = self.cleaned_data
        entries = [
            Dispatching(code, name=_ENTRY_NAMES.get(code) or str(lists.DISPATCHING[code]))
            for code in sorted({*answers["dispatching"]})
        ]
        if answers["own_dispatching"] is not None:
            name = answers["own_dispatching_name"] or _ENTRY_NAMES[lists.OTHER]
            entries.append(Dispatching(lists.OTHER, answers["own_dispatching"], name))
        return tuple(entries)


class RowForm(LineForm):
    name = forms.CharField(label=_("Name"), max_length=255)
    value = PriceField(_("Price"), required=True)
    # Blank stands for the offer's own unit of energy, so that a row follows the commodity.
    unit = forms.ChoiceField(label=_("Unit"), required=False)
    lower = LimitField(_("Consumption from"))
    upper = LimitField(_("Consumption up to"))
    period = PeriodField(label=_("Months"), required=False, help_text=PERIOD_HELP)
    description = WordsField(_("Description, if not the name"), rows=1)

    telling = ("name", "value")
    units: ClassVar[tuple[PriceUnit, ...]] = (PriceUnit.PER_YEAR, PriceUnit.PER_KW, PriceUnit.ONCE)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [
            ("", "€/kWh, €/Smc"),
            *((unit.value, labels.UNITS[unit]) for unit in self.units),
            (PriceUnit.PER_SMC.value, _("€/Smc, in a dual-fuel offer")),
        ]
        self.fields["unit"] = forms.ChoiceField(label=_("Unit"), required=False, choices=choices)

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
    band = choice(_("Band"), labels.PRICE_BANDS, blank=True)
    pricing = choice(
        _("Fixed or variable"),
        {each: labels.PRICINGS[each] for each in (Pricing.FIXED, Pricing.VARIABLE)},
        blank=True,
    )
    area = choice(_("Macro-area, if not by the unit"), lists.AREAS, blank=True)
    optional = forms.BooleanField(label=_("Optional"), required=False)
    # Not shown: the two fields above say it.
    optional_green = forms.BooleanField(required=False)

    def row(self, offer: Offer, energy: PriceUnit) -> Price:
        answers = self.cleaned_data
        is_told = offer.pricing is Pricing.MIXED and answers["pricing"]
        is_by_consumption = answers["unit"] in ("", PriceUnit.PER_SMC)
        pricing = Pricing(answers["pricing"]) if is_told and is_by_consumption else None
        band = answers["band"] if offer.band_scheme else ""
        return self.price(energy, band=band, period=answers["period"], pricing=pricing)

    def component(self, offer: Offer, energy: PriceUnit) -> Component:
        """Of this row alone. A price in €/kWh with no band is for each, as the SII wants it."""
        answers, row = self.cleaned_data, self.row(offer, energy)
        is_for_each = offer.band_scheme and row.unit is PriceUnit.PER_KWH and not row.band
        own = lists.SCHEMES[offer.band_scheme] if is_for_each else (row.band,)
        area = lists.GREEN if answers["optional_green"] else answers["area"]
        kind = lists.OPTIONAL if answers["optional"] or answers["optional_green"] else ""
        prices = tuple(replace(row, band=each) for each in own)
        return Component(answers["name"], prices, False, answers["description"], kind, area)


class DiscountForm(RowForm):
    units = (*RowForm.units, PriceUnit.PERCENT)

    value = PriceField(_("Discount"), required=True)
    target = ticks(
        _("Only on"),
        {code: bands.name(mask) for code, mask in bands.OF_DISCOUNT.items()} | labels.REGULATED,
    )
    kind = choice(_("Kind, if not by the unit"), labels.DISCOUNT_KINDS, blank=True)
    validity = choice(_("When it is given"), lists.VALIDITIES, blank=True)
    condition = choice(_("Condition"), without(lists.CONDITIONS, lists.UNCONDITIONAL), blank=True)
    condition_text = WordsField(_("The other condition"), rows=1)
    after_vat = forms.BooleanField(label=_("After VAT"), required=False)
    # Not shown: the fields above say it.
    terms = ticks(
        "", dict.fromkeys(["on_tutela", "conditional", "after_first_year", "after_vat"], "")
    )

    def discount(self, energy: PriceUnit) -> Discount:
        answers = self.cleaned_data
        terms = set(answers["terms"])
        by_unit = {
            PriceUnit.PER_YEAR: DiscountKind.FIXED,
            PriceUnit.ONCE: DiscountKind.FIXED,
            PriceUnit.PER_KW: DiscountKind.POWER,
        }
        usual = by_unit.get(answers["unit"], DiscountKind.SALES)
        kind = (
            DiscountKind.ON_TUTELA
            if "on_tutela" in terms
            else DiscountKind(answers["kind"] or usual)
        )
        condition = answers["condition"] or (
            lists.OTHER if "conditional" in terms else lists.UNCONDITIONAL
        )
        validity = lists.LATER if "after_first_year" in terms else answers["validity"]
        after_vat = answers["after_vat"] or "after_vat" in terms
        return Discount(
            answers["name"],
            (self.price(energy, kind=kind),),
            answers["period"],
            tuple(sorted({*answers["target"]})),
            conditional=condition != lists.UNCONDITIONAL,
            after_first_year=validity == lists.LATER,
            after_vat=after_vat,
            description=answers["description"],
            condition=condition,
            validity=validity,
            vat=lists.AFTER_VAT if after_vat else lists.BEFORE_VAT,
            condition_text=answers["condition_text"] * (condition == lists.OTHER),
        )
