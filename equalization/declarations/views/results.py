"""A submitted version's result: its page and its downloads."""

from functools import cached_property
from typing import Any

from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from equalization.declarations import documents, exports
from equalization.declarations.effects import Effect, drawn_on_by
from equalization.declarations.kinds import is_stale
from equalization.declarations.models import Submission
from equalization.declarations.stories import stories
from equalization.declarations.workspace import DeclarationWorkspace
from equalization.ledger.models import Entry
from equalization.ledger.selectors import items
from equalization.settlement.models import BULKY_FIELDS, Result
from portal.tables.views.base import WorkspaceView
from portal.views import download


class SubmittedView(WorkspaceView[DeclarationWorkspace]):
    """A page about a version that has been handed in."""

    workspace_class = DeclarationWorkspace

    @property
    def submission(self) -> Submission:
        if self.workspace.submission is None:
            raise Http404
        return self.workspace.submission

    @cached_property
    def result(self) -> Result | None:
        """The one that the URL names, or else the current one."""
        if "result" in self.kwargs:
            return get_object_or_404(self.workspace.version.results, pk=self.kwargs["result"])
        return self.submission.result

    def result_context(self) -> dict[str, Any]:
        submission, result = self.submission, self.result
        if result is None:
            return {"submission": submission}
        dossier, in_force = self.workspace.dossier, submission == self.workspace.approved
        effect = Effect.of(result.settlement, dossier, submission.corrects, result)
        is_current = result == submission.result
        return {
            "submission": submission,
            "result": result,
            "accounts": self.workspace.accounts(result),
            "stories": stories(submission, result),
            "replaced": not is_current,
            "stale": (submission.awaits_review or in_force) and is_stale(submission),
            "effect": effect if effect.booked else None,
            "booked": [
                item
                for item in items(Entry.objects.filter(company=dossier.company, year=dossier.year))
                if item.charge.kind != Entry.Kind.ADVANCE
                and item.charge.mechanism in result.amounts
                and (item.charge.result_id or 0) <= result.pk
            ],
            "later_years": drawn_on_by(dossier) if submission.corrects else [],
            "about_balance": self.workspace.kind.approval.about_balance(result),
            "caveat": self.workspace.kind.caveat(result),
            **self.workspace.about(result),
        }


class ResultView(SubmittedView):
    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        results = self.workspace.version.results.defer(*BULKY_FIELDS)
        drew_on = (
            self.result.drew_on.select_related("version__dossier").defer(*BULKY_FIELDS)
            if self.result
            else []
        )
        return self.page(
            "declarations/result.html", results=results, drew_on=drew_on, **self.result_context()
        )


class CaseView(SubmittedView):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        assert self.result is not None
        return download(
            self.result.case_file.encode(), f"{exports.file_stem(self.result.version)}.json"
        )


class WorkbookView(SubmittedView):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        assert self.result is not None
        return download(
            exports.result_workbook(self.result), f"{exports.file_stem(self.result.version)}.xlsx"
        )


class StatementView(SubmittedView):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        assert self.result is not None
        return download(
            documents.statement(self.submission, self.result),
            f"{exports.file_stem(self.result.version)}.pdf",
        )


class ReceiptView(SubmittedView):
    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        return download(
            documents.receipt(self.submission, self.workspace.schema),
            f"{exports.file_stem(self.workspace.version)}-receipt.pdf",
        )
