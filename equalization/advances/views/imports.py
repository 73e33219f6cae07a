"""One file for all companies."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from equalization.advances import importing
from equalization.advances.models import Import
from equalization.tariffs.years import YearView
from portal.forms import carried_out
from portal.layouts.forms import LayoutForm
from portal.tables.forms import ConventionForm, SourceForm, UploadForm
from portal.tables.reading import LARGEST_FILE_MB
from portal.views import download


class ApplyForm(SourceForm):
    seen = forms.CharField(widget=forms.HiddenInput)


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
        return download(importing.template(self.year), f"advances-{year}.xlsx")


class PreviewView(YearView):
    @cached_property
    def preview(self) -> importing.Preview:
        upload = get_object_or_404(Import, year=self.year, pk=self.kwargs["pk"])
        return importing.Preview(upload, ConventionForm(self.request.GET).convention())

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        return self.show(ApplyForm(initial={"seen": self.preview.fingerprint}))

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        preview, form = self.preview, ApplyForm(request.POST)

        def apply(answers: dict[str, Any]) -> None:
            importing.apply(preview.upload, preview.convention, self.user, **answers)

        if not carried_out(form, apply):
            form.data = {**request.POST.dict(), "seen": preview.fingerprint}
            return self.show(form)
        messages.success(request, _("Published. Nothing is booked until you book the advances."))
        return redirect("advances:year", self.year)

    def show(self, form: ApplyForm) -> HttpResponse:
        layout = self.preview.reading.layout
        return self.page(
            "advances/preview.html",
            preview=self.preview,
            form=form,
            layout_form=layout and LayoutForm(layout),
        )
