"""The pages that a draft of losses has beside those of every declaration."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from equalization.losses import filling
from equalization.losses.forms import LARGEST_UPLOAD_MB, CurvesForm, SpreadForm
from equalization.losses.workspace import LossWorkspace
from equalization.rules.losses.flows import FLOWS, GROUPS, ZONES, Flow
from portal.curves.reading import LARGEST_CURVE_MB
from portal.errors import Refused
from portal.forms import carried_out
from portal.layouts.curves import answers_in
from portal.tables.views.base import WorkspaceView
from portal.text import Text


class DraftView(WorkspaceView[LossWorkspace]):
    workspace_class = LossWorkspace

    @cached_property
    def workspace(self) -> LossWorkspace:
        workspace = LossWorkspace.open(self.user, self.kwargs["pk"])
        if not (isinstance(workspace, LossWorkspace) and workspace.editable):
            raise Http404
        return workspace

    def to_flow(self, flow: str) -> HttpResponse:
        messages.success(self.request, _("The flow is filled in."))
        return redirect(
            LossWorkspace.open(self.user, self.kwargs["pk"]).origin(f"01.F1.{flow}").url
        )


class FlowsView(DraftView):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        groups = [
            (
                group,
                [
                    (
                        label,
                        [Flow(group, zone, kind) for zone in (ZONES if group.by_zone else [""])],
                    )
                    for kind, label in group.kinds.items()
                ],
            )
            for group in GROUPS
        ]
        return self.page("losses/flows.html", groups=groups, zones=ZONES.values())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        try:
            self.workspace.tick(FLOWS.keys() & set(request.POST.getlist("flows")))
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect(self.workspace.url())


class CurvesView(DraftView):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show()

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        if "spread" in request.POST:
            form: forms.Form = SpreadForm(self.workspace, request.POST)
            if carried_out(form, lambda answers: filling.spread_like(self.workspace, **answers)):
                return self.to_flow(form.cleaned_data["flow"])
            return self.show(spread_form=form)
        uploads = []

        def receive(answers: dict[str, Any]) -> None:
            files = [(file.name, file) for file in answers.pop("curves")]
            uploads.append(filling.receive(self.workspace, files=files, **answers))

        form = CurvesForm(self.workspace, request.POST, request.FILES)
        return (
            redirect("losses:curve-upload", pk, uploads[0].pk)
            if carried_out(form, receive)
            else self.show(form=form)
        )

    def show(self, **bound: Any) -> HttpResponse:
        context: dict[str, Any] = {
            "form": CurvesForm(self.workspace),
            "spread_form": SpreadForm(self.workspace),
            "limits": {"file": LARGEST_CURVE_MB, "all": LARGEST_UPLOAD_MB},
            "uploads": [
                filling.Preview(self.workspace, each)
                for each in self.workspace.version.curve_uploads.select_related(
                    "job__requested_by"
                ).defer("layouts")[:20]
            ],
        }
        return self.page("losses/curves.html", **context | bound)


class CurveUploadView(DraftView):
    @cached_property
    def preview(self) -> filling.Preview:
        # In one query: read later, the job could be done while the report in hand is still empty.
        uploads = self.workspace.version.curve_uploads.select_related("job")
        upload = get_object_or_404(uploads, pk=self.kwargs["upload"])
        return filling.Preview(self.workspace, upload, adds="add" in self.request.GET)

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        return self.page(
            "losses/curve_upload.html", preview=self.preview, job=self.preview.upload.job
        )

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        upload = self.preview.upload
        try:
            if "heading" in request.POST:
                filling.read_again(self.workspace, upload, answers_in(upload.layouts, request.POST))
                return redirect(request.get_full_path())
            # Someone may have had the files read in another way since this page was drawn.
            if request.POST.get("job", str(upload.job_id)) != str(upload.job_id):
                raise Refused(
                    Text("Figures changed after you opened this page. Review them again.")
                )
            filling.apply(
                self.preview,
                revision=self.posted_revision,
                consents="consents" in request.POST,
            )
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())
        return self.to_flow(self.preview.upload.flow)
