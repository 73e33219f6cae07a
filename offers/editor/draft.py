"""The whole form: the basics, and any number of price and discount rows."""

from collections import defaultdict
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from msgspec.structs import replace

from offers.editor.forms import BasicsForm, DiscountForm, PriceForm
from offers.indicators import bands
from offers.indicators.offer import Component, Offer, Price
from offers.indicators.plan import energy_unit
from portal.tables.parsing import Convention

MOST_ROWS = 60
# A preview needs the prices, and not yet a name.
_ONLY_FOR_SAVING = {"code", "name"}


class Draft:
    def __init__(self, data: QueryDict | None) -> None:
        self.language = data.get("page_language", "") if data else get_language()
        options: dict[str, Any] = {"convention": Convention.of_language(self.language or "")}
        self.basics = BasicsForm(data, initial={"dispatching": ["14"]}, **options)
        limits: dict[str, Any] = {"max_num": MOST_ROWS, "absolute_max": MOST_ROWS}
        self.prices = forms.formset_factory(PriceForm, extra=2, **limits)(
            data, prefix="prices", form_kwargs=options
        )
        self.discounts = forms.formset_factory(DiscountForm, extra=0, **limits)(
            data, prefix="discounts", form_kwargs=options
        )

    @property
    def _is_placet(self) -> bool:
        return self.basics.data.get("structure") == "placet"

    @cached_property
    def obstacles(self) -> list[str]:
        """What keeps the indicators from being computed."""
        if self.basics.is_single_rate and not self._is_placet:
            self._refuse_bands()
        parts = [self.basics] if self._is_placet else [self.basics, *self.prices, *self.discounts]
        return [
            f"{form[name].label}: {str(errors[0]).removeprefix(f'{form[name].label}: ')}"
            for form in parts
            for name, errors in form.errors.items()
            if not (form is self.basics and name in _ONLY_FOR_SAVING)
        ]

    def _refuse_bands(self) -> None:
        """On a single rate every row counts for the whole day, so band prices would add up."""
        for rows, name, banded in (
            (self.prices, "band", bands.OF_PRICE.keys() - {bands.SINGLE_RATE}),
            (self.discounts, "target", bands.OF_DISCOUNT.keys()),
        ):
            for form in rows:
                if form.has_changed() and form[name].data in banded:
                    form.add_error(
                        name,
                        _(
                            "The offer has a single rate. Choose its time bands above, or leave this blank."
                        ),
                    )

    @property
    def has_prices(self) -> bool:
        return self._is_placet or any(
            form.has_changed() for form in (*self.prices, *self.discounts)
        )

    def is_valid(self) -> bool:
        return self.basics.is_valid() and not self.obstacles and self.has_prices

    def offer(self, vat_number: str) -> Offer:
        offer = self.basics.offer(vat_number)
        if offer.placet:
            return offer
        energy = energy_unit(offer)
        # Rows with one name are one component, as its bands, tiers or periods.
        rows: dict[tuple[str, bool], list[Price]] = defaultdict(list)
        for form in self.prices:
            if form.has_changed():
                rows[form.cleaned_data["name"], form.cleaned_data["optional_green"]].append(
                    form.row(offer, energy)
                )
        return replace(
            offer,
            components=tuple(
                Component(name, tuple(prices), green) for (name, green), prices in rows.items()
            ),
            discounts=tuple(form.discount(energy) for form in self.discounts if form.has_changed()),
        )


def with_another_row(data: QueryDict, prefix: str) -> QueryDict:
    longer = data.copy()
    count = longer.get(f"{prefix}-TOTAL_FORMS", "")
    if prefix in ("prices", "discounts") and count.isdecimal():
        longer[f"{prefix}-TOTAL_FORMS"] = str(min(int(count[:3]) + 1, MOST_ROWS))
    return longer
