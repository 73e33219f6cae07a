"""One cell: its help, its history, its comments, and the helper for a yearly mean."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from portal.errors import Refused
from portal.tables import services
from portal.tables.definitions import Cell
from portal.tables.entry import conflict_message, read_seen
from portal.tables.forms import CommentForm, YearlyMeanForm
from portal.tables.grid import shown
from portal.tables.models import CellChange
from portal.tables.views.base import WorkspaceView
from portal.tables.workspace import Workspace

_LONGEST_HISTORY = 50


class CellView(WorkspaceView[Workspace]):
    @cached_property
    def cell(self) -> Cell:
        try:
            return self.workspace.schema.cells[self.kwargs["address"]]
        except KeyError:
            raise Http404 from None

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return self.show()

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return self.save_mean() if "mean" in request.POST else self.comment()

    def comment(self) -> HttpResponse:
        if not self.workspace.user_may_comment:
            raise PermissionDenied
        form = CommentForm(self.request.POST, self.request.FILES)
        if not form.send(self.workspace, self.cell.address):
            return self.show(comment_form=form)
        return self.back_to_the_grid(_("Your comment is sent."))

    def save_mean(self) -> HttpResponse:
        self.require_editor()
        version, address = self.workspace.version, self.cell.address
        answers = self.request.POST.copy()
        form = YearlyMeanForm(self.cell.column, answers)
        if form.is_valid():
            edit = services.Edit(form.mean(), read_seen(answers.get("seen", "")))
            try:
                if not services.save_cells(version, {address: edit}, self.user):
                    value = shown(self.cell.column, version.values, address)
                    return self.back_to_the_grid(
                        _("The mean is %(value)s, and it is saved.") % {"value": value}
                    )
                messages.error(self.request, str(conflict_message(version, self.cell)))
            except Refused as refusal:
                messages.error(self.request, str(refusal))
            answers["seen"] = version.stored_values.get(address, "")
        return self.show(mean_form=form)

    def back_to_the_grid(self, message: str) -> HttpResponse:
        messages.success(self.request, message)
        return redirect(self.workspace.origin(self.cell.address).url)

    def show(self, **forms: Any) -> HttpResponse:
        workspace, cell = self.workspace, self.cell
        forms.setdefault("comment_form", CommentForm())
        if cell.column.yearly_mean and workspace.editable:
            seen = workspace.version.stored_values.get(cell.address, "")
            forms.setdefault("mean_form", YearlyMeanForm(cell.column, initial={"seen": seen}))
        changes = CellChange.objects.filter(
            version__in=workspace.versions_so_far, address=cell.address
        )
        changes = changes.select_related("author", "version", "upload").defer("upload__content")
        return self.page(
            "tables/cell_page.html",
            cell=cell,
            grid_url=workspace.origin(cell.address).url,
            value=shown(cell.column, workspace.version.values, cell.address),
            provenance=workspace.provenance(cell.address),
            remarks=[
                remark for remark in workspace.remarks if cell.address in remark.finding.cells
            ],
            history=[(change, change.difference(cell)) for change in changes[:_LONGEST_HISTORY]],
            comments=workspace.all_comments.filter(address=cell.address),
            **forms,
        )
