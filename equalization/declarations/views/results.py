"""A submitted version's result: its page and its downloads."""

from functools import cached_property
from typing import Any

from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from equalization.declarations import exports
from equalization.declarations.models import Submission
from equalization.declarations.workspace import DeclarationWorkspace
from equalization.settlement.calculation import is_stale
from equalization.settlement.models import Result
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
        return {
            "submission": submission,
            "result": result,
            "accounts": self.workspace.accounts(result.settlement, result.tariffs),
            "replaced": result != submission.result,
            "stale": submission.awaits_review and is_stale(result),
        }


class ResultView(SubmittedView):
    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        results = self.workspace.version.results.defer("terms", "case_file")
        return self.page("declarations/result.html", results=results, **self.result_context())


class CaseView(SubmittedView):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        assert self.result is not None
        return download(self.result.case_file.encode(), f"{exports.file_stem(self.result)}.json")


class WorkbookView(SubmittedView):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        assert self.result is not None
        return download(
            exports.result_workbook(self.result), f"{exports.file_stem(self.result)}.xlsx"
        )
