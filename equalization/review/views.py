from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from equalization.declarations.models import Submission
from equalization.declarations.selectors import standing_submission
from equalization.declarations.views.results import SubmittedView
from equalization.review import services
from equalization.review.forms import ApprovalForm, ReturnForm
from equalization.review.queue import QueueFilter, QueueTable
from equalization.review.year_workbook import year_workbook
from equalization.rules.periods import YEARS
from equalization.rules.settlement import Outcome
from portal.companies.models import Role
from portal.errors import Refused
from portal.listings import ListingView
from portal.tables.forms import CommentForm
from portal.tables.grid import grids
from portal.tables.models import Publication
from portal.views import ActionView, RoleView, download


class QueueView(ListingView):
    roles = (Role.ANALYST,)
    template_name = "review/queue.html"
    table_class = QueueTable
    filterset_class = QueueFilter

    def get_queryset(self) -> QuerySet[Submission]:
        newer_tariffs = Publication.objects.filter(
            Q(version__dossier__company=None)
            | Q(version__dossier__company=OuterRef("version__dossier__company")),
            version__dossier__year=OuterRef("version__dossier__year"),
            version__frozen_at__gt=OuterRef("result__computed_at"),
        )
        return Submission.objects.for_listing().annotate(has_newer_tariffs=Exists(newer_tariffs))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        invented = self.object_list.filter(result__invented_tariffs=True).exists()
        return dict(super().get_context_data(years=YEARS, invented=invented, **kwargs))


class ScreenView(SubmittedView):
    """All that an analyst needs to decide, and the decision."""

    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show(ApprovalForm(), ReturnForm())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        approving = "approve" in request.POST
        form = ApprovalForm(request.POST) if approving else ReturnForm(request.POST)
        if form.is_valid():
            try:
                messages.success(request, self.decide(approving, form.cleaned_data))
                return redirect("review:screen", pk)
            except Refused as refusal:
                messages.error(request, str(refusal))
        else:
            messages.error(request, _("Not done yet: see the messages below."))
        if isinstance(form, ReturnForm):
            return self.show(ApprovalForm(), form)
        # The note stays, but what the next click approves is the result now on show.
        answers = {"note": request.POST.get("note", ""), "result": self.submission.result_id}
        return self.show(ApprovalForm(answers), ReturnForm())

    def decide(self, approving: bool, answers: dict[str, Any]) -> str:
        if approving:
            services.approve(
                self.submission, self.user, result_id=answers["result"], note=answers["note"]
            )
            return _("The declaration is approved.")
        services.return_to_company(self.submission, self.user, reason=answers["reason"])
        return _("The declaration has gone back to the company.")

    def show(self, approval_form: ApprovalForm, return_form: ReturnForm) -> HttpResponse:
        workspace = self.workspace
        approval_form.initial["result"] = self.submission.result_id
        return self.page(
            "review/screen.html",
            approval_form=approval_form,
            return_form=return_form,
            comment_form=CommentForm(),
            obstacle=services.obstacle_to_approval(self.submission),
            comparison=self.comparison(),
            grids=[
                grid for section in workspace.schema.sections for grid in grids(workspace, section)
            ],
            **self.result_context(),
        )

    def comparison(self) -> list[tuple[Outcome, Decimal | None]]:
        """Each computed mechanism beside its amount of the year before."""
        dossier = self.workspace.dossier
        last_year = standing_submission(dossier.company, dossier.year - 1)
        if self.result is None or last_year is None or last_year.result is None:
            return []
        before = {outcome.code: outcome.amount for outcome in last_year.result.settlement.computed}
        return [(outcome, before.get(outcome.code)) for outcome in self.result.settlement.computed]


class RecomputeView(SubmittedView, ActionView):
    roles = (Role.ANALYST,)

    def act(self) -> str:
        services.recompute(self.submission, self.user)
        return self.back_url()

    def back_url(self) -> str:
        return self.back_or(reverse("review:screen", args=[self.kwargs["pk"]]))


class YearWorkbookView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest, year: int) -> FileResponse:
        if year not in YEARS:
            raise Http404
        return download(year_workbook(year), f"perequa-{year}.xlsx")
