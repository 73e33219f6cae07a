"""One file for all companies."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from equalization.advances import importing
from equalization.advances.models import ADVANCES, Import
from equalization.advances.workspace import AdvanceWorkspace
from equalization.tariffs.for_all import Proposal
from equalization.tariffs.workspace import ISSUE_HELP
from equalization.tariffs.years import YearView
from portal.forms import carried_out
from portal.layouts.forms import LayoutForm
from portal.tables.forms import ConventionForm, DateField, SourceForm, UploadForm, note_field
from portal.tables.publishing import PublishedWorkspace
from portal.tables.reading import LARGEST_FILE_MB
from portal.views import download


class ApplyForm(SourceForm):
    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, proposal: Proposal | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if proposal and proposal.sets_final_tariffs:
            self.fields["issued_on"] = DateField(
                label=_("Day on which ARERA published them"),
                help_text=str(ISSUE_HELP),
                required=False,
            )
        if proposal and proposal.findings:
            self.fields["justification"] = note_field(_("Why are these figures right?"), rows=2)


class UploadView(YearView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        return self.page("advances/import.html", form=UploadForm(), megabytes=LARGEST_FILE_MB)

    def post(self, request: HttpRequest, year: int) -> HttpResponse:
        form = UploadForm(request.POST, request.FILES)
        if not form.is_valid():
            return self.page("advances/import.html", form=form, megabytes=LARGEST_FILE_MB)
        file = form.cleaned_data["file"]
        return redirect(
            "advances:preview",
            year,
            importing.receive(self.year, file.name, file.read(), self.user).pk,
        )


class TemplateView(YearView):
    def get(self, request: HttpRequest, year: int) -> FileResponse:
        return download(
            importing.ADVANCE_DATA.template(
                self.year, from_last_year="from_last_year" in request.GET
            ),
            f"advances-{year}.xlsx",
        )


class PreviewView(YearView):
    kind = ADVANCES
    workspace_class: type[PublishedWorkspace] = AdvanceWorkspace
    upload_route, index_route = "advances:import", "advances:year"

    @cached_property
    def preview(self) -> importing.Preview:
        upload = get_object_or_404(Import, kind=self.kind, year=self.year, pk=self.kwargs["pk"])
        return importing.Preview(upload, ConventionForm(self.request.GET).convention())

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        return self.show(
            ApplyForm(initial={"seen": self.preview.fingerprint}, proposal=self.preview.proposal)
        )

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        preview, form = self.preview, ApplyForm(request.POST, proposal=self.preview.proposal)

        def apply(answers: dict[str, Any]) -> None:
            importing.apply(preview.upload, preview.convention, self.user, **answers)

        if not carried_out(form, apply):
            form.data = {**request.POST.dict(), "seen": preview.fingerprint}
            return self.show(form)
        messages.success(request, str(self.workspace_class.published_notice))
        return redirect(self.index_route, self.year)

    def show(self, form: ApplyForm) -> HttpResponse:
        layout = self.preview.reading.layout
        return self.page(
            "advances/preview.html",
            preview=self.preview,
            form=form,
            upload_url=reverse(self.upload_route, args=[self.year]),
            layout_form=layout and LayoutForm(layout),
        )
