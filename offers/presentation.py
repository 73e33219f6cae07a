"""An offer and its indicators as pages show them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from offers import labels
from offers.indicators import bands
from offers.indicators.context import Context
from offers.indicators.offer import Component, Discount, Offer, Period
from offers.indicators.pricing import explained
from offers.indicators.results import Indicators, Level
from offers.indicators.wording import scope_label
from portal.formulas.explanation import Step, explain
from portal.formulas.terms import Figure
from portal.text import Text, spell
from portal.units import Unit

_TONES = {Level.IMPLAUSIBLE: "error", Level.WARNING: "warning", Level.NOTE: "info"}


@dataclass(frozen=True)
class Sheet:
    """The indicators as they go on the scheda sintetica."""

    offer: Offer
    figures: Indicators[Decimal]

    @property
    def unit(self) -> Text:
        return (Unit.EURO_PER_SMC if self.offer.is_gas else Unit.EURO_PER_KWH).label

    @property
    def icf(self) -> str:
        return Unit.EURO_PER_YEAR.spell(self.figures.icf or 0)

    @property
    def ip(self) -> str:
        return Unit.EURO_PER_KW.spell(self.figures.ip or 0)

    @property
    def costs(self) -> list[tuple[str, Text | None, str]]:
        """Each IC, what it holds for, and its sentence."""
        return [
            (spell(cost.value), scope_label(cost.scope, self.offer.is_gas), cost.sentence)
            for cost in self.figures.costs
        ]

    @property
    def messages(self) -> list[tuple[str, Text]]:
        return [
            (tone, text)
            for wanted, tone in _TONES.items()
            for level, text in self.figures.messages
            if level is wanted
        ]


@dataclass(frozen=True)
class Working:
    """How the indicators were reached. It is built when someone opens the offer."""

    offer: Offer
    context: Context
    # The page of each parameter's cell.
    links: dict[str, str]

    @cached_property
    def steps(self) -> list[Step]:
        result, origins = explained(self.offer, self.context)
        origins = {
            address: replace(origin, url=self.links.get(address, ""))
            for address, origin in origins.items()
        }
        scoped = [
            (result.icf, None),
            *((cost.value, scope_label(cost.scope, self.offer.is_gas)) for cost in result.costs),
        ]
        if not self.offer.is_gas:
            scoped.append((result.ip, None))
        steps = [
            (explain(term, origins.__getitem__), scope)
            for term, scope in scoped
            if isinstance(term, Figure)
        ]
        return [
            replace(step, label=Text("{first}, {second}", first=step.label, second=scope))
            if scope
            else step
            for step, scope in steps
        ]


def _target(code: str) -> object:
    return (
        bands.name(bands.OF_DISCOUNT[code])
        if code in bands.OF_DISCOUNT
        else labels.REGULATED.get(code, code)
    )


def price_rows(offer: Offer) -> Iterator[dict[str, Any]]:
    """The offer's own prices and discounts, one to a line."""
    owners: list[Component | Discount] = [*offer.components, *offer.discounts]
    for owner in owners:
        for price in owner.prices:
            yield {
                "name": owner.name,
                "is_discount": isinstance(owner, Discount),
                "price": f"{spell(price.value)} {labels.UNITS[price.unit]}",
                "pricing": labels.PRICINGS[price.pricing] if price.pricing else "",
                "targets": [_target(code) for code in owner.targets]
                if isinstance(owner, Discount)
                else [],
                "band": labels.PRICE_BANDS.get(price.band, price.band)
                if offer.band_scheme not in ("", "01")
                else "",
                "tier": f"{spell(price.lower or 0)} – {spell(price.upper) if price.upper else '∞'}"
                if price.lower or price.upper
                else "",
                "period": _period_words(
                    owner.period if isinstance(owner, Discount) else price.period
                ),
            }


def _period_words(period: Period | None) -> Text | str:
    if period is None:
        return ""
    if period.until:
        return Text("until {month}", month=f"{period.until[1]:02}/{period.until[0]}")
    if period.calendar_months:
        return Text(
            "in the months {months}",
            months=" ".join(f"{month:02}" for month in period.calendar_months),
        )
    return Text("the first {count} months", count=period.first_months or 0)
