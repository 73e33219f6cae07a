"""The template going out, and files coming in."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import ngettext

from portal.errors import Refused
from portal.files.workbooks import LARGEST_UNPACKED_MB
from portal.layouts.forms import LayoutForm
from portal.tables import uploads
from portal.tables.forms import UploadForm
from portal.tables.listed import SETTINGS
from portal.tables.reading import LARGEST_FILE_MB, MOST_ROWS
from portal.tables.template import template_workbook
from portal.tables.views.base import WorkspaceView
from portal.tables.workspace import Workspace
from portal.text import spell
from portal.views import download


class FilesView(WorkspaceView[Workspace]):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show(UploadForm())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require_editor()
        form = UploadForm(request.POST, request.FILES)
        if form.is_valid():
            file = form.cleaned_data["file"]
            try:
                upload = uploads.receive(self.workspace, file.name, file.read())
                return redirect(self.workspace.url("preview", upload.pk))
            except Refused as refusal:
                messages.error(request, str(refusal))
        return self.show(form)

    def show(self, form: UploadForm) -> HttpResponse:
        limits = {
            "size": LARGEST_FILE_MB,
            "unpacked": LARGEST_UNPACKED_MB,
            "rows": spell(MOST_ROWS),
        }
        applied = (
            self.workspace.uploads.exclude(applied_at=None)
            .select_related("author", "version")
            .defer("content")
        )
        return self.page("tables/files.html", form=form, limits=limits, uploads=applied)


class TemplateView(WorkspaceView[Workspace]):
    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        workspace, stamp = self.workspace, self.workspace.stamp
        empty = "empty" in request.GET
        content = template_workbook(
            workspace.schema,
            stamp,
            {} if empty else workspace.version.values,
            owner=str(workspace.dossier.company or ""),
            alert=None if empty else workspace.export_alert,
        )
        return download(
            content,
            "-".join(filter(None, [stamp.kind, str(stamp.year), stamp.vat_number])) + ".xlsx",
        )


class PreviewView(WorkspaceView[Workspace]):
    @cached_property
    def preview(self) -> uploads.Preview:
        self.require_editor()
        upload = get_object_or_404(self.workspace.version.uploads, pk=self.kwargs["upload"])
        query = self.request.GET
        answers = {name: query[name][:100] for name in SETTINGS if name in query}
        return uploads.Preview(self.workspace, upload, None, answers)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        preview = self.preview
        if not self.workspace.editable:
            return redirect(self.workspace.url("files"))
        layout = preview.reading.layout
        form = layout and LayoutForm(layout)
        return self.page("tables/preview.html", preview=preview, layout_form=form)

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        preview = self.preview
        try:
            count = uploads.apply(preview, revision=int(request.POST.get("revision", "")))
        except ValueError:
            raise BadRequest from None
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())
        message = ngettext(
            "The file changed %(count)d cell.", "The file changed %(count)d cells.", count
        )
        messages.success(request, message % {"count": count})
        return redirect(self.workspace.url("close"))


class UploadedFileView(WorkspaceView[Workspace]):
    def get(self, request: HttpRequest, pk: int, upload: int) -> FileResponse:
        kept = get_object_or_404(self.workspace.uploads.exclude(applied_at=None), pk=upload)
        return download(bytes(kept.content), kept.name)
