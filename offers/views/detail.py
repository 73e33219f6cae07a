from dataclasses import replace
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from offers import forwards, storing
from offers.comparison import compare, rank
from offers.indicators import report
from offers.indicators.context import Context, Protection
from offers.indicators.offer import Market
from offers.indicators.pricing import indicators
from offers.models import Basis, Forward, OfferVersion, Result
from offers.parameters.calendar import Calendar
from offers.parameters.workspace import ParameterWorkspace
from offers.presentation import Sheet, Working, price_rows, sii_facts
from offers.printing import Printed
from offers.sii.checks import NOT_CHECKED, Verdict
from offers.spend.estimate import estimate
from offers.storing import TYPICAL_CONSUMPTION
from offers.views.forms import ConsumerForm, ForwardForm
from offers.views.listing import ROLES
from portal.companies.models import Role
from portal.forms import carried_out
from portal.text import spell
from portal.views import ActionView, RoleView


class ResultView(RoleView):
    """Of a version of an offer, with its latest result or the one that the URL names."""

    roles = ROLES

    @cached_property
    def version(self) -> OfferVersion:
        return get_object_or_404(OfferVersion.objects.visible_to(self.user), pk=self.kwargs["pk"])

    @cached_property
    def result(self) -> Result:
        results, named = self.version.results, self.kwargs.get("result")
        if not (shown := (results.filter(pk=named) if named else results).order_by("pk").last()):
            raise Http404
        return shown

    @cached_property
    def forward(self) -> Forward | None:
        return forwards.latest_forward(self.version.company, self.result.basis)

    @cached_property
    def context(self) -> Context:
        asked = self.request.GET.get("protection")
        protection = next((each for each in Protection if each == asked), None)
        return forwards.context_of(self.result.basis, self.forward, protection)

    @cached_property
    def printed(self) -> Printed:
        offer, context = self.version.offer, self.context
        figures = indicators(offer, context) if context.protection else self.result.indicators
        return Printed(offer, context, figures, self.result.basis.invented)

    @property
    def is_printable(self) -> bool:
        return self.printed.is_complete and not self.result.basis.is_corrected_since


class OfferView(ResultView):
    def get(self, request: HttpRequest, pk: int, result: int | None = None) -> HttpResponse:
        return self.show()

    def show(self, **bound: forms.Form) -> HttpResponse:
        version, shown, context, offer = self.version, self.result, self.context, self.version.offer
        same_offer = OfferVersion.objects.filter(
            company=version.company, vat_number=version.vat_number, code=version.code
        )
        history = Result.objects.filter(version__in=same_offer).select_related("version", "basis")
        sets = self.parameter_sets(shown.basis)
        links = {
            name: each.origin(name).url for each in sets for name in each.version.stored_values
        }
        working = Working(
            offer,
            context,
            links | dict.fromkeys(self.forward.values if self.forward else (), "#forward"),
        )
        replayed = report.figures_of(indicators(offer, replace(context, protection=None)))
        page = {
            "version": version,
            "offer": offer,
            "result": shown,
            "printed": self.printed,
            "text": self.printed.as_text() if self.is_printable else "",
            "sheet": Sheet(offer, self.printed.figures),
            "steps": working.steps,
            "drifted": replayed != report.figures_of(shown.indicators),
            "protection": context.protection,
            "parameter_sets": sets,
            "prices": list(price_rows(offer)),
            "facts": list(sii_facts(offer)),
            "typical": f"{spell(TYPICAL_CONSUMPTION[offer.is_gas])} {'Smc' if offer.is_gas else 'kWh'}",
            "history": history.defer("stored", "version__document").order_by("-pk"),
        }
        if version.company_id and offer.details:
            page |= {"verdict": Verdict.on(offer, timezone.localdate()), "not_checked": NOT_CHECKED}
        if offer.market is Market.ELECTRICITY and offer.has_prices:
            page |= self.spend(working)
        if "ranking" not in page:
            page["comparison"] = compare(shown)
        return render(self.request, "offers/offer.html", page | bound)

    def spend(self, working: Working) -> dict[str, Any]:
        offer, form = self.version.offer, ConsumerForm(self.version.offer, self.request.GET)
        consumer = form.consumer()
        found = estimate(offer, self.context, (consumer,))
        page = {
            "consumer_form": form,
            "customer": consumer.label(offer.is_domestic),
            "may_sign": consumer.may_sign(offer),
            "estimate": found,
            "forward": self.forward,
            "forward_form": ForwardForm(initial=self.forward.values if self.forward else {}),
        }
        if found.spends:
            page["spend_step"] = working.of_the_spend(consumer)
            if self.request.GET.get("by") == "spend" and self.result.plausible:
                page["ranking"] = rank(self.version, self.context, consumer, found.spends[0].total)
                page["by_spend"] = True
        return page

    def parameter_sets(self, basis: Basis) -> list[ParameterWorkspace]:
        publications = basis.publications.select_related("version__dossier").order_by(
            "version__dossier__key"
        )
        return [ParameterWorkspace(publication.version, self.user) for publication in publications]


class ForwardView(OfferView):
    roles = (Role.SELLER,)  # type: ignore[assignment]

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        company, basis, form = self.version.company, self.result.basis, ForwardForm(request.POST)
        assert company is not None
        if not carried_out(
            form, lambda _answers: forwards.enter(company, basis, form.values(), self.user)
        ):
            return self.show(forward_form=form)
        messages.success(
            request, _("The forward is saved, for all your offers of this reference month.")
        )
        return redirect("offers:offer", pk)


class RecomputeView(ResultView, ActionView):
    def act(self) -> str:
        if (fresh := storing.recomputed(self.version, Calendar())).basis_id != self.result.basis_id:
            storing.supersede({self.result.pk: fresh})
        return self.back_url()

    def back_url(self) -> str:
        return reverse("offers:offer", args=[self.version.pk])
