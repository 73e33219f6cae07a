from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from offers.comparison import compare
from offers.indicators import report
from offers.indicators.context import Protection
from offers.indicators.pricing import indicators
from offers.models import Basis, OfferVersion, Result
from offers.parameters.workspace import ParameterWorkspace
from offers.presentation import Sheet, Working, price_rows
from offers.storing import TYPICAL_CONSUMPTION
from offers.views.listing import ROLES
from portal.text import spell
from portal.views import RoleView


class OfferView(RoleView):
    """A version of an offer, with its latest result or the one that the URL names."""

    roles = ROLES

    def get(self, request: HttpRequest, pk: int, result: int | None = None) -> HttpResponse:
        versions = OfferVersion.objects.visible_to(self.user)
        version = get_object_or_404(versions, pk=pk)
        shown = (
            (version.results.filter(pk=result) if result else version.results).order_by("pk").last()
        )
        if shown is None:
            raise Http404
        offer = version.offer
        protection = next(
            (each for each in Protection if each == request.GET.get("protection")), None
        )
        context = shown.basis.context(protection)
        recomputed = indicators(offer, context)
        same_offer = versions.filter(
            company=version.company, vat_number=version.vat_number, code=version.code
        )
        history = Result.objects.filter(version__in=same_offer).select_related("version", "basis")
        sets = self.parameter_sets(shown.basis)
        links = {
            name: each.origin(name).url for each in sets for name in each.version.stored_values
        }
        page = {
            "version": version,
            "offer": offer,
            "result": shown,
            "sheet": Sheet(offer, recomputed if protection else shown.indicators),
            "steps": Working(offer, context, links).steps,
            "drifted": not protection
            and report.figures_of(recomputed) != report.figures_of(shown.indicators),
            "protection": protection,
            "parameter_sets": sets,
            "prices": list(price_rows(offer)),
            "comparison": compare(shown),
            "typical": f"{spell(TYPICAL_CONSUMPTION[offer.is_gas])} {'Smc' if offer.is_gas else 'kWh'}",
            "history": history.defer("stored", "version__document").order_by("-pk"),
        }
        return render(request, "offers/offer.html", page)

    def parameter_sets(self, basis: Basis) -> list[ParameterWorkspace]:
        publications = basis.publications.select_related("version__dossier").order_by(
            "version__dossier__key"
        )
        return [ParameterWorkspace(publication.version, self.user) for publication in publications]
