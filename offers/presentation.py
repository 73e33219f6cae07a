"""An offer and its indicators as pages show them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from offers import labels
from offers.indicators import bands
from offers.indicators.context import Context
from offers.indicators.offer import Component, Details, Discount, Offer, Period
from offers.indicators.pricing import explained
from offers.indicators.results import Indicators, Level
from offers.indicators.wording import scope_label
from offers.sii import lists
from offers.spend import estimate
from offers.spend.customers import Consumer
from portal.formulas.explanation import Origin, Step, explain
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
        printed = self.figures.printed_icf
        return Unit.EURO_PER_YEAR.spell((self.figures.icf or 0) if printed is None else printed)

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
        origins = self._linked(origins)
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

    def of_the_spend(self, consumer: Consumer) -> Step:
        spend, origins = estimate.explained(self.offer, self.context, consumer)
        assert isinstance(spend.total, Figure)
        return explain(spend.total, self._linked(origins).__getitem__)

    def _linked(self, origins: dict[str, Origin]) -> dict[str, Origin]:
        return {
            address: replace(origin, url=self.links.get(address, ""))
            for address, origin in origins.items()
        }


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


def sii_facts(offer: Offer) -> Iterator[tuple[Text, str]]:
    """What the offer says besides its prices."""
    details, limits = offer.details or Details(), offer.limits

    def named(codes: tuple[str, ...], names: Mapping[str, Text]) -> str:
        return ", ".join(str(names.get(each, each)) for each in codes if each)

    facts = {
        "DURATA": details.duration,
        "GARANZIE": details.guarantees,
        "TIPOLOGIA_ATT_CONTR": named(details.occasions, lists.OCCASIONS),
        "MODALITA": named(details.channels, lists.CHANNELS),
        "MODALITA_PAGAMENTO": named(details.payments, lists.PAYMENTS),
        "TELEFONO": details.phone,
        "URL_SITO_VENDITORE": details.site,
        "DOMESTICO_RESIDENTE": named((limits.residents,), lists.RESIDENTS),
        "CONSUMO_MIN": limits.least_kwh,
        "CONSUMO_MAX": limits.most_kwh,
        "POTENZA_MIN": limits.least_kw,
        "POTENZA_MAX": limits.most_kw,
        "REGIONE": named(details.regions, lists.REGIONS),
        "PROVINCIA": ", ".join(details.provinces),
        "COMUNE": ", ".join(details.towns),
        "OffertaDual": ", ".join(details.joint_electricity + details.joint_gas),
        "CondizioniContrattuali": "\n".join(
            f"{each.other_kind or named((each.kind,), lists.CLAUSES)}: {each.description}"
            for each in details.clauses
        ),
        "ProdottiServiziAggiuntivi": ", ".join(
            each.name or named((each.area,), lists.SERVICES) for each in details.services
        ),
    }
    return ((lists.LABELS[field], text) for field, text in facts.items() if text)
