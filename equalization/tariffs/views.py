from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.rules.periods import YEARS
from equalization.tariffs import services
from equalization.tariffs.forms import OpenDraftForm, PublishForm
from equalization.tariffs.models import COMPANY, NATIONAL, Publication
from equalization.tariffs.selectors import latest_publications
from equalization.tariffs.workspace import TariffWorkspace
from portal.companies import audit
from portal.companies.models import Company, Role
from portal.tables.models import Version
from portal.tables.views.base import WorkspaceView
from portal.tables.views.closing import ClosingView
from portal.views import ActionView, RoleView


@dataclass(frozen=True)
class Entry:
    """A line of the year's page: the national tariffs, or one company's."""

    company: Company | None
    publication: Publication | None
    draft: Version | None


class IndexView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> HttpResponse:
        year_being_declared = timezone.localdate().year - 1
        return redirect("tariffs:year", min(max(year_being_declared, YEARS[0]), YEARS[-1]))


class YearView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        if year not in YEARS:
            raise Http404
        versions = Version.objects.filter(dossier__year=year, dossier__kind__in=[NATIONAL, COMPANY])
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
            for company in Company.objects.distributors()
        ]
        return render(
            request, "tariffs/year.html", {"year": year, "years": YEARS, "entries": entries}
        )


class OpenDraftView(ActionView):
    roles = (Role.ANALYST,)

    def act(self) -> str:
        form = OpenDraftForm(self.request.POST)
        if not form.is_valid():
            raise BadRequest
        draft = services.open_draft(
            form.cleaned_data["year"], form.cleaned_data["company"], self.user
        )
        workspace = TariffWorkspace(draft, self.user)
        return workspace.url("section", workspace.schema.sections[0].key)

    def back_url(self) -> str:
        return reverse("tariffs:index")


class OverviewView(WorkspaceView[TariffWorkspace]):
    workspace_class = TariffWorkspace

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.page("tariffs/overview.html", events=audit.history(self.workspace.dossier))


class PublishView(ClosingView[TariffWorkspace]):
    workspace_class = TariffWorkspace
    template_name = "tariffs/publish.html"
    form_class = PublishForm

    def close(self, answers: dict[str, Any]) -> str:
        details = {
            name: answers[name] for name in ("revision", "legal_source", "invented", "reason")
        }
        services.publish(self.workspace.version, self.user, **details)
        messages.success(
            self.request,
            _("Published. Results that await approval must be recomputed with these values."),
        )
        return self.workspace.url()


class DiscardView(WorkspaceView[TariffWorkspace], ActionView):
    workspace_class = TariffWorkspace

    def act(self) -> str:
        self.require_editor()
        services.discard(self.workspace.version, self.user)
        messages.success(self.request, _("The draft has been discarded."))
        return self.back_url()

    def back_url(self) -> str:
        return reverse("tariffs:year", args=[self.workspace.dossier.year])
