from dataclasses import dataclass

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from equalization.tariffs import services
from equalization.tariffs.forms import OpenDraftForm
from equalization.tariffs.kinds import TARIFFS
from equalization.tariffs.years import YearView
from portal.companies.models import Company, Role
from portal.tables.models import Publication, Version
from portal.tables.publishing import latest_publications
from portal.views import ActionView


@dataclass(frozen=True)
class Entry:
    """A line of the year's page: the national tariffs, or one company's."""

    company: Company | None
    publication: Publication | None
    draft: Version | None


class TariffsView(YearView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        versions = Version.objects.filter(dossier__year=year, dossier__kind__in=TARIFFS)
        published = {
            each.version.dossier.company_id: each
            for each in latest_publications().filter(version__in=versions)
        }
        drafts = {
            draft.dossier.company_id: draft for draft in versions.drafts().select_related("dossier")
        }
        entries = [Entry(None, published.get(None), drafts.get(None))]
        entries += [
            Entry(company, published.get(company.pk), drafts.get(company.pk))
            for company in Company.objects.active_in(year)
        ]
        return self.page("tariffs/year.html", entries=entries)


class OpenDraftView(ActionView):
    roles = (Role.ANALYST,)

    def act(self) -> str:
        form = OpenDraftForm(self.request.POST)
        if not form.is_valid():
            raise BadRequest
        return services.open_draft(
            form.cleaned_data["year"], form.cleaned_data["company"], self.user
        ).first_section_url

    def back_url(self) -> str:
        return reverse("tariffs:index")
