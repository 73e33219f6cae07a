"""The parts of the form on which no price depends. The SII's checks judge what they hold."""

import re
from datetime import time
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from msgspec.structs import replace

from offers.editor.fields import LimitField, LineForm, PartForm, WordsField, choice, ticks
from offers.indicators.offer import Clause, Details, Limits, Market, Offer, Service
from offers.readers.fields import listed
from offers.sii import lists
from offers.sii.lists import LABELS, OTHER

_CODES = _("ISTAT codes, with commas between them.")


def _time(label: Any) -> forms.TimeField:
    widget = forms.TimeInput({"type": "time", "step": 1})
    return forms.TimeField(label=label, required=False, widget=widget)


class DetailsForm(PartForm):
    description = WordsField(LABELS["DESCRIZIONE"], rows=3)
    duration = WordsField(LABELS["DURATA"], help_text=_("-1 for no end."))
    guarantees = WordsField(LABELS["GARANZIE"], rows=1, help_text=_("NO if there are none."))
    phone = WordsField(LABELS["TELEFONO"])
    site = WordsField(LABELS["URL_SITO_VENDITORE"])
    url = WordsField(LABELS["URL_OFFERTA"])
    model_contract = choice(LABELS["TIPO_CONTRATTO"], lists.YES_OR_NO, blank=True)
    occasions = ticks(LABELS["TIPOLOGIA_ATT_CONTR"], lists.OCCASIONS)
    channels = ticks(LABELS["MODALITA"], lists.CHANNELS)
    other_channel = WordsField(LABELS["ModalitaAttivazione/DESCRIZIONE"], rows=1)
    payments = ticks(LABELS["MODALITA_PAGAMENTO"], lists.PAYMENTS)
    other_payment = WordsField(LABELS["MetodoPagamento/DESCRIZIONE"])
    discount_kinds = ticks(_("Discounts"), lists.DISCOUNT_KINDS)

    residents = choice(LABELS["DOMESTICO_RESIDENTE"], lists.RESIDENTS, blank=True)
    least_kwh = LimitField(LABELS["CONSUMO_MIN"])
    most_kwh = LimitField(LABELS["CONSUMO_MAX"])
    least_kw = WordsField(LABELS["POTENZA_MIN"])
    most_kw = WordsField(LABELS["POTENZA_MAX"])
    regions = ticks(LABELS["REGIONE"], lists.REGIONS)
    provinces = WordsField(LABELS["PROVINCIA"], help_text=_CODES)
    towns = WordsField(LABELS["COMUNE"], rows=1, help_text=_CODES, max_length=70_000)
    sold_alone = choice(LABELS["OFFERTA_SINGOLA"], lists.SOLD_ALONE, blank=True)
    joint_electricity = WordsField(LABELS["OFFERTE_CONGIUNTE_EE"], help_text=_("Their codes."))
    joint_gas = WordsField(LABELS["OFFERTE_CONGIUNTE_GAS"], help_text=_("Their codes."))
    starts_at = _time(_("Time on the first day"))
    ends_at = _time(_("Time on the last day"))
    timetable = WordsField(
        LABELS["FasceOrarieSettimanale"],
        rows=2,
        help_text=_(
            "Only for your own bands: one line for all days, or eight, from Monday to holidays. 28-2,96-1 is F2 until quarter-hour 28, and then F1."
        ),
    )

    @property
    def is_unusual(self) -> bool:
        """Whether the fields that are folded away say anything."""
        folded = list(self.fields)[list(self.fields).index("residents") :]
        usual: tuple[object, ...] = (None, "", [], "SI", Details().starts_at, Details().ends_at)
        return any(self[name].value() not in usual or self[name].errors for name in folded)

    def completed(self, offer: Offer, clauses: list[Clause], services: list[Service]) -> Offer:
        """With what the offer's format has a place for. The page hides the rest."""
        answers, usual = self.cleaned_data, Details()

        def said(name: str) -> str:
            return "" if answers.get(name) is None else str(answers[name])

        def ticked(name: str) -> tuple[str, ...]:
            return tuple(sorted({*answers.get(name, ())}))

        def at(name: str) -> str:
            given: time | None = answers.get(name)
            return given.isoformat("seconds") if given else getattr(usual, name)

        offer = replace(offer, url=said("url"))
        common = Details(
            channels=ticked("channels"),
            phone=said("phone"),
            site=said("site"),
            payments=ticked("payments"),
            regions=ticked("regions"),
            provinces=listed(said("provinces"), 3),
            towns=listed(said("towns"), 6),
        )
        if offer.placet:
            return replace(offer, details=replace(common, model_contract=said("model_contract")))
        offer = replace(offer, description=said("description"))
        times = Details(starts_at=at("starts_at"), ends_at=at("ends_at"))
        if offer.is_unpriced:
            kept = tuple(replace(each, name="", description="") for each in services)
            return replace(
                offer,
                details=replace(times, services=kept, discount_kinds=ticked("discount_kinds")),
            )
        days = re.sub(r"[ \t]", "", said("timetable")).split() if offer.band_scheme else []
        powers = (
            said(name).replace(",", ".") * (not offer.is_gas) for name in ("least_kw", "most_kw")
        )
        details = replace(
            common,
            starts_at=times.starts_at,
            ends_at=times.ends_at,
            sold_alone="NO" if offer.market is Market.DUAL_FUEL else said("sold_alone"),
            occasions=ticked("occasions"),
            duration=said("duration"),
            guarantees=said("guarantees"),
            other_channel=said("other_channel") * (OTHER in common.channels),
            other_payment=said("other_payment") * (OTHER in common.payments),
            joint_electricity=tuple(re.findall(r"[^\s,;]+", said("joint_electricity"))),
            joint_gas=tuple(re.findall(r"[^\s,;]+", said("joint_gas"))),
            timetable=tuple(days * len(lists.DAYS) if len(days) == 1 else days),
            clauses=tuple(clauses),
            services=tuple(services),
        )
        residents = said("residents") * offer.is_domestic
        return replace(
            offer,
            details=details,
            limits=Limits(residents, said("least_kwh"), said("most_kwh"), *powers),
        )


class ClauseForm(LineForm):
    kind = choice(_("Kind"), lists.CLAUSES, blank=True)
    other_kind = WordsField(_("The other kind"))
    limiting = forms.BooleanField(label=_("It limits the customer"), required=False)
    description = WordsField(_("Description"), rows=2)

    telling = ("description", "other_kind")

    def clause(self) -> Clause:
        answers = self.cleaned_data
        other = answers["other_kind"] * (answers["kind"] == OTHER)
        limiting = "01" if answers["limiting"] else "02"
        return Clause(answers["kind"], answers["description"], limiting, other)


class ServiceForm(LineForm):
    name = WordsField(_("Name"))
    area = choice(_("Kind"), lists.SERVICES, blank=True)
    other_area = WordsField(_("The other kind"))
    description = WordsField(_("Description"), rows=2)

    telling = ("name", "description", "area")

    def service(self) -> Service:
        answers = self.cleaned_data
        other = answers["other_area"] * (answers["area"] == OTHER)
        return Service(answers["name"], answers["description"], answers["area"], other)
