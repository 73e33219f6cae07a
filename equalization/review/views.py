from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from equalization.declarations.kinds import kinds
from equalization.declarations.models import DECLARATION, Submission
from equalization.declarations.services import subject
from equalization.declarations.views.results import SubmittedView
from equalization.ledger import previews
from equalization.review import services
from equalization.review.flags import flags_of, without_advances
from equalization.review.forms import ApprovalForm, NoAdvancesForm, ReturnForm, RevisionForm
from equalization.review.peers import cross_checks
from equalization.review.proposals import approvals
from equalization.review.queue import QueueFilter, QueueTable
from equalization.review.year_workbook import year_workbook
from equalization.rules.settlement import Balance
from equalization.tariffs.years import YearView
from portal.companies.models import Role
from portal.errors import Refused
from portal.listings import ListingView
from portal.tables.forms import CommentForm
from portal.tables.grid import grids
from portal.text import Text
from portal.views import ActionView, download


class QueueView(ListingView):
    roles = (Role.ANALYST,)
    template_name = "review/queue.html"
    table_class = QueueTable
    filterset_class = QueueFilter

    def get_queryset(self) -> QuerySet[Submission]:
        return Submission.objects.for_listing()

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        invented = self.object_list.filter(result__invented_tariffs=True).exists()
        context = dict(super().get_context_data(invented=invented, **kwargs))
        records = [row.record for row in context["table"].paginated_rows]
        flags = flags_of(records)
        for record in records:
            record.flags = flags[record.pk]
        shown = [record for record in records if record.awaits_review]
        calculators = {
            key: kind.calculator({each.year for each in shown})
            for key, kind in kinds().items()
            if any(each.version.dossier.kind == key for each in shown)
        }
        return context | {
            "stale": [
                each.pk for each in shown if calculators[each.version.dossier.kind].is_stale(each)
            ]
        }


class ScreenView(SubmittedView):
    """All that an analyst needs to decide, and the decision."""

    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show(ApprovalForm(), ReturnForm())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        returning = "return" in request.POST
        form = ReturnForm(request.POST) if returning else ApprovalForm(request.POST)
        if form.is_valid():
            if not returning and (preview := self.preview(form.cleaned_data)):
                return preview
            try:
                messages.success(request, self.decide(form.cleaned_data))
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

    def preview(self, answers: dict[str, Any]) -> HttpResponse | None:
        """It is shown again until its questions are answered."""
        submission, sent = self.submission, self.request.POST
        is_first = previews.is_asked(self.request)
        if not (is_first or "previewed" in sent):
            return None
        questions = NoAdvancesForm(without_advances(submission), None if is_first else sent)
        if questions.is_valid():
            return None
        (proposal,) = approvals([submission], self.user, in_part=answers["in_part"])
        return previews.preview(
            self.request,
            Text("Approve {subject}", subject=subject(submission.version)),
            [replace(proposal, choice="")],
            button=self.workspace.kind.approval.button,
            back_url=f"{self.request.path}#decision",
            sends={"approve": "", "previewed": "", "result": submission.result_id},
            form=None if proposal.obstacle else questions,
            invented=bool(submission.result and submission.result.invented_tariffs),
        )

    def decide(self, answers: dict[str, Any]) -> str:
        if "return" in self.request.POST:
            services.return_to_company(self.submission, self.user, reason=answers["reason"])
            if self.submission.ex_officio:
                return _("The ex officio declaration is set aside.")
            return (
                _("The correction is set aside.")
                if self.submission.opened_by_cassa
                else _("The declaration has gone back to the company.")
            )
        seen = {"result_id": answers["result"], "note": answers["note"]}
        if "approve" not in self.request.POST:
            services.publish_preliminary(self.submission, self.user, **seen)
            return _("The preliminary result is published.")
        services.approve(
            self.submission,
            self.user,
            **seen,
            in_part=answers["in_part"],
            offset="offset" in self.request.POST,
        )
        if answers["in_part"]:
            return _("RT is approved and booked. PD waits for its tariffs.")
        return str(self.workspace.kind.approval.done)

    def show(self, approval_form: ApprovalForm, return_form: ReturnForm) -> HttpResponse:
        workspace, submission = self.workspace, self.submission
        approval_form.initial["result"] = submission.result_id
        if not services.may_be_approved_in_part(submission):
            del approval_form.fields["in_part"]
        return self.page(
            "review/screen.html",
            approval_form=approval_form,
            return_form=return_form,
            comment_form=CommentForm(),
            obstacle=services.obstacle_to_approval(submission, self.user, in_part=True),
            may_publish=not submission.is_preliminary
            and not services.obstacle_to_publishing(submission),
            **self.cross_checks(),
            comparison=self.comparison(),
            grids=[
                grid for section in workspace.schema.sections for grid in grids(workspace, section)
            ],
            **self.result_context(),
        )

    def cross_checks(self) -> dict[str, Any]:
        if self.workspace.dossier.kind != DECLARATION:
            return {}
        checks = cross_checks(self.submission.year, [self.submission.company.pk])
        return {"oddities": checks.about(self.submission), "basis": checks.basis(self.submission)}

    def comparison(self) -> list[tuple[Balance, Decimal | None]]:
        """Each computed mechanism beside its amount of the year before."""
        before = self.workspace.past.amounts
        if self.result is None or not before:
            return []
        return [(outcome, before.get(outcome.code)) for outcome in self.result.settlement.computed]


class RecomputeView(SubmittedView, ActionView):
    roles = (Role.ANALYST,)

    def act(self) -> str:
        services.recompute(self.submission, self.user)
        return self.back_url()

    def back_url(self) -> str:
        return self.back_or(reverse("review:screen", args=[self.kwargs["pk"]]))


class ReviseView(RecomputeView):
    def act(self) -> str:
        form = RevisionForm(self.request.POST)
        correction = services.revise(
            self.submission,
            self.user,
            reason=form.cleaned_data["reason"] if form.is_valid() else "",
        )
        return reverse("review:screen", args=[correction.pk])


class YearWorkbookView(YearView):
    def get(self, request: HttpRequest, year: int) -> FileResponse:
        return download(year_workbook(self.year), f"perequa-{year}.xlsx")
