"""The company's side: its list, a version's overview, and submitting."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.declarations import selectors, services
from equalization.declarations.forms import SubmitForm
from equalization.declarations.kinds import Kind, kinds
from equalization.declarations.models import DECLARATION
from equalization.declarations.workspace import DeclarationWorkspace
from portal.companies import audit
from portal.companies.models import Company, Role
from portal.tables.forms import CommentForm
from portal.tables.views.base import WorkspaceView
from portal.tables.views.closing import ClosingView
from portal.views import ActionView, RoleView


@dataclass(frozen=True)
class Shelf:
    """One company's declarations of one kind, the latest year first."""

    kind: Kind
    standings: list[selectors.Standing]
    company: Company | None = None

    @cached_property
    def not_due(self) -> set[int]:
        return self.kind.not_due(
            [
                each.approved.result_id
                for each in self.standings
                if each.approved and each.approved.result_id
            ]
        )

    @property
    def open_years(self) -> list[int]:
        """The years not yet started."""
        started = {standing.version.dossier.year for standing in self.standings}
        own = {
            year for year in self.kind.years if not self.company or self.company.is_active_in(year)
        }
        return sorted(own - started, reverse=True)

    @property
    def suggested_year(self) -> int:
        year_being_declared = timezone.localdate().year - 1
        return min(self.open_years, key=lambda year: abs(year - year_being_declared))


class ListView(RoleView):
    roles = (Role.DISTRIBUTOR,)

    def get(self, request: HttpRequest) -> HttpResponse:
        standings = selectors.standings(selectors.versions_visible_to(self.user))
        standings.sort(key=lambda standing: -standing.version.dossier.year)
        filed = defaultdict(list)
        for each in standings:
            filed[each.version.dossier.company_id, each.version.dossier.kind].append(each)
        shelves = [
            (
                company,
                [Shelf(kind, filed[company.pk, key], company) for key, kind in kinds().items()],
            )
            for company in Company.objects.visible_to(self.user)
        ]
        context = {
            "shelves": shelves,
            "invented": any(
                each.submission
                and each.submission.result
                and each.submission.result.invented_tariffs
                for each in standings
            ),
        }
        return render(request, "declarations/list.html", context)


class StartView(ActionView):
    roles = (Role.DISTRIBUTOR,)

    def act(self) -> str:
        company = get_object_or_404(
            Company.objects.visible_to(self.user), pk=self.kwargs["company"]
        )
        try:
            year = int(self.request.POST.get("year", ""))
            kind = kinds()[self.request.POST.get("kind", DECLARATION)]
        except (ValueError, KeyError):
            raise BadRequest from None
        return DeclarationWorkspace.of(
            services.start(company, year, self.user, kind.key), self.user
        ).url()

    def back_url(self) -> str:
        return reverse("declarations:list")


class OverviewView(WorkspaceView[DeclarationWorkspace]):
    workspace_class = DeclarationWorkspace

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        events = audit.history(self.workspace.dossier)
        return self.page("declarations/overview.html", events=events, comment_form=CommentForm())


class SubmitView(ClosingView[DeclarationWorkspace]):
    workspace_class = DeclarationWorkspace
    template_name = "declarations/submit.html"
    form_class = SubmitForm

    def page(self, template: str, *, status: int = 200, **context: Any) -> HttpResponse:
        obstacle = services.obstacle_to_submitting(self.workspace.version)
        return super().page(template, status=status, obstacle=obstacle, **context)

    def close(self, answers: dict[str, Any]) -> str:
        if "hand_over" in self.request.POST:
            services.hand_over(self.workspace.version, self.user, revision=answers["revision"])
            messages.success(self.request, _("Whoever signs for the company has been told."))
            return reverse("declarations:list")
        services.submit(
            self.workspace.version,
            self.user,
            revision=answers["revision"],
            reason=answers.get("reason", ""),
        )
        messages.success(self.request, _("Submitted. The Cassa can now review your declaration."))
        return self.workspace.url("result")


class CorrectView(WorkspaceView[DeclarationWorkspace], ActionView):
    workspace_class = DeclarationWorkspace

    def act(self) -> str:
        self.require_editor()
        return DeclarationWorkspace.of(
            services.start_correction(self.workspace.dossier, self.user), self.user
        ).url()

    def back_url(self) -> str:
        return self.workspace.url()


class DropCorrectionView(CorrectView):
    def act(self) -> str:
        self.require_editor()
        approved = services.drop_correction(self.workspace.version, self.user)
        messages.success(self.request, _("The draft has been discarded."))
        return reverse("declarations:overview", args=[approved.pk])
