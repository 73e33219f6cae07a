"""The whole form: the basics, the details, and any number of lines of each kind."""

from collections.abc import Container, Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from msgspec.structs import replace

from offers.editor import parts
from offers.editor.details import ClauseForm, DetailsForm, ServiceForm
from offers.editor.forms import FREE, BasicsForm, DiscountForm, IndexForm, PriceForm
from offers.indicators import bands
from offers.indicators.offer import Dispatching, Market, Offer, Pricing
from offers.indicators.plan import energy_unit
from offers.sii.checks import Verdict
from offers.sii.lists import OTHER, label_of
from offers.sii.offer_code import SELLER, new_code
from offers.sii.rule import Objection
from portal.numbers.parsing import Convention

MOST_ROWS = 60
# Each list's form, and its most lines. Together they stay within the fields that a request may have.
LISTS: dict[str, tuple[type[forms.Form], int]] = {
    "prices": (PriceForm, MOST_ROWS),
    "discounts": (DiscountForm, MOST_ROWS),
    "indices": (IndexForm, 11),
    "clauses": (ClauseForm, 20),
    "services": (ServiceForm, 20),
}
# A preview needs the prices, and not yet a name.
_ONLY_FOR_SAVING = {"code", "name"}


class Draft:
    """`source` is the offer that is edited or copied, and `taken` has the company's codes.

    `proposed` is the code that the form was opened with. Left as it is, it follows the offer.
    """

    def __init__(
        self,
        data: QueryDict | None,
        source: Offer | None = None,
        taken: Container[str] = (),
        proposed: str | None = None,
    ) -> None:
        self.source, self.taken, self.proposed = source, taken, proposed
        self.language = data.get("page_language", "") if data else get_language()
        # The page always sends it. A script that knows only of the prices may leave it out.
        self.is_checked = data is None or "checked" in data
        options: dict[str, Any] = {"convention": Convention.of_language(self.language or "")}
        self.basics = BasicsForm(data, initial={"dispatching": ["14"]}, **options)
        self.details = DetailsForm(data, **options)
        self.prices, self.discounts, self.indices, self.clauses, self.services = (
            _formset(prefix, data, options) for prefix in LISTS
        )

    @property
    def _is_free(self) -> bool:
        return self.basics.data.get("structure") == FREE

    @property
    def _priced_parts(self) -> list[forms.Form]:
        lines = [*self.prices, *self.discounts, *self.indices]
        return [self.basics, *(lines if self._is_free else ())]

    @cached_property
    def obstacles(self) -> list[str]:
        """What keeps the form from being read as an offer."""
        if self.basics.is_single_rate and self._is_free:
            self._refuse_bands()
        return [
            f"{form[name].label}: {str(errors[0]).removeprefix(f'{form[name].label}: ')}"
            for form in (*self._priced_parts, self.details, *self.clauses, *self.services)
            for name, errors in form.errors.items()
            if not (form is self.basics and name in _ONLY_FOR_SAVING)
        ]

    def _refuse_bands(self) -> None:
        """On a single rate every row counts for the whole day, so band prices would add up."""
        message = _(
            "The offer has a single rate. Choose its time bands above, or leave this blank."
        )
        for form in _given(self.prices):
            if form["band"].data in bands.OF_PRICE.keys() - {bands.SINGLE_RATE}:
                form.add_error("band", message)
        for form in _given(self.discounts):
            if bands.OF_DISCOUNT.keys() & {*(form["target"].data or ())}:
                form.add_error("target", message)

    @property
    def has_prices(self) -> bool:
        needs_rows = self._is_free and self.basics.data.get("market") != Market.DUAL_FUEL
        return not needs_rows or any(form.has_changed() for form in (*self.prices, *self.discounts))

    @cached_property
    def objections(self) -> list[Objection]:
        """Once there are no obstacles. An offer that is edited may have begun."""
        offer, source = self.offer(""), self.source
        verdict = Verdict.on(offer, timezone.localdate())
        stays = source and (source.code, source.valid_from) == (offer.code, offer.valid_from)
        return verdict.objections + ([] if stays else verdict.if_new)

    def is_valid(self) -> bool:
        """Each objection that is about one field becomes that field's error."""
        if self.obstacles or not self.has_prices:
            return False
        objections = self.objections if self.is_checked else []
        fields = {str(each.label): each for each in (*self.basics, *self.details)}
        for objection in objections:
            field = fields.get(str(label_of(objection.rule.field)))
            if field is not None and not field.errors:
                field.form.add_error(field.name, str(objection.rule.cause))
        return self.basics.is_valid() and not objections

    def offer(self, vat_number: str) -> Offer:
        return replace(self._offer, vat_number=vat_number)

    @cached_property
    def _offer(self) -> Offer:
        offer = self.basics.offer("")
        if self._is_free:
            energy = energy_unit(offer)
            more = (
                each.as_index()
                for each in _given(self.indices)
                if offer.pricing is not Pricing.FIXED
            )
            offer = replace(
                offer,
                indices=(*offer.indices, *more),
                dispatching=tuple(map(self._as_it_was_named, offer.dispatching)),
                components=parts.components(
                    (each.component(offer, energy) for each in _given(self.prices)), offer
                ),
                discounts=parts.discounts(each.discount(energy) for each in _given(self.discounts)),
            )
        if not self.is_checked:
            return offer
        clauses = [each.clause() for each in _given(self.clauses)]
        offer = self.details.completed(
            offer, clauses, [each.service() for each in _given(self.services)]
        )
        return (
            replace(offer, code=new_code(offer, self.taken))
            if SELLER.fullmatch(offer.code) or offer.code == self.proposed
            else offer
        )

    def _as_it_was_named(self, entry: Dispatching) -> Dispatching:
        """The form has no place for these words, and an update may not change them."""
        before = (
            each
            for each in (self.source.dispatching if self.source else ())
            if each.code == entry.code
        )
        if not (old := next(before, None)):
            return entry
        name = old.name if entry.code != OTHER and 0 < len(old.name) <= 25 else entry.name
        return replace(entry, name=name, description=old.description[:255].strip())


def _formset(prefix: str, data: QueryDict | None, options: dict[str, Any]) -> Any:
    form, most = LISTS[prefix]
    if data is not None and f"{prefix}-TOTAL_FORMS" not in data:
        data = QueryDict(f"{prefix}-TOTAL_FORMS=0&{prefix}-INITIAL_FORMS=0")
    factory = forms.formset_factory(
        form, extra=2 * (form is PriceForm), max_num=most, absolute_max=most
    )
    return factory(data, prefix=prefix, form_kwargs=options)


def _given(lines: Any) -> Iterator[Any]:
    return (form for form in lines if form.has_changed())


def with_another_row(data: QueryDict, prefix: str) -> QueryDict:
    longer = data.copy()
    count = longer.get(f"{prefix}-TOTAL_FORMS", "")
    if prefix in LISTS and count.isdecimal():
        longer[f"{prefix}-TOTAL_FORMS"] = str(min(int(count[:3]) + 1, LISTS[prefix][1]))
    return longer
