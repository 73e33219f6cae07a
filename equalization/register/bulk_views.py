"""Files and forms that do one thing for all companies."""

from functools import cached_property
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from equalization.advances import importing
from equalization.advances.models import Import
from equalization.advances.views import imports
from equalization.register import enrolling, paid_advances
from equalization.register.tariff_grid import TariffGrid, parts_of
from equalization.tariffs.for_all import REFERENCE_TARIFFS
from equalization.tariffs.workspace import TariffWorkspace
from equalization.tariffs.years import YearView
from portal.access import links
from portal.companies.models import Role
from portal.forms import carried_out
from portal.layouts.forms import LayoutForm
from portal.notices.mail import can_be_mailed
from portal.tables.forms import ConventionForm, UploadForm
from portal.views import RoleView, download


class SeenForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)


class PaidForm(SeenForm):
    adds = forms.BooleanField(required=False)


class TariffGridView(YearView):
    @cached_property
    def part(self) -> int:
        part = self.request.GET.get("part", "0")
        if part not in map(str, range(len(parts_of(self.year)))):
            raise Http404
        return int(part)

    def grid(self, data: Any = None) -> TariffGrid:
        return TariffGrid(self.year, parts_of(self.year)[self.part][1], data)

    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        return self.show(self.grid(), UploadForm())

    def post(self, request: HttpRequest, year: int) -> HttpResponse:
        if "from_last_year" in request.POST:
            return self.show(self.grid(self.grid(request.POST).with_last_year()), UploadForm())
        if is_typed := "page_language" in request.POST:
            if not (grid := self.grid(request.POST)).is_valid():
                messages.error(request, _("Not done yet: see the messages below."))
                return self.show(grid, UploadForm())
            name, content = _("Typed into the grid"), grid.as_file()
        else:
            if not (form := UploadForm(request.POST, request.FILES)).is_valid():
                return self.show(self.grid(), form)
            name, content = form.cleaned_data["file"].name, form.cleaned_data["file"].read()
        upload = importing.receive(self.year, name, content, self.user, REFERENCE_TARIFFS.kind)
        return redirect(
            reverse("register:tariffs-preview", args=[year, upload.pk]) + "?typed" * is_typed
        )

    def show(self, grid: TariffGrid, form: UploadForm) -> HttpResponse:
        parts = [title for title, _cells in parts_of(self.year)]
        return self.page("register/tariffs.html", grid=grid, form=form, parts=parts, part=self.part)


class TariffTemplateView(YearView):
    def get(self, request: HttpRequest, year: int) -> FileResponse:
        content = REFERENCE_TARIFFS.template(
            self.year, from_last_year="from_last_year" in request.GET
        )
        return download(content, f"tariffs-{year}.xlsx")


class TariffPreviewView(imports.PreviewView):
    kind = REFERENCE_TARIFFS.kind
    workspace_class = TariffWorkspace
    upload_route = "register:tariffs"
    index_route = "tariffs:year"


class FileView(RoleView):
    """The page that offers a template and takes a file."""

    kind: str

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        return self.show(UploadForm())

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        if not (form := UploadForm(request.POST, request.FILES)).is_valid():
            return self.show(form)
        file = form.cleaned_data["file"]
        upload = importing.receive(
            kwargs.get("year", 0), file.name, file.read(), self.user, self.kind
        )
        return redirect(f"{request.path}{upload.pk}/")

    def show(self, form: UploadForm) -> HttpResponse:
        raise NotImplementedError


class PaidAdvancesView(FileView, YearView):
    kind = paid_advances.PAID_ADVANCES

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        return super().post(request, year=self.year)

    def show(self, form: UploadForm) -> HttpResponse:
        template_url = reverse("register:paid-template", args=[self.year])
        return self.page(
            "register/paid_advances.html",
            form=form,
            help=paid_advances.HELP,
            template_url=template_url,
        )


class PaidTemplateView(YearView):
    def get(self, request: HttpRequest, year: int) -> FileResponse:
        return download(paid_advances.template(self.year), f"paid-advances-{year}.xlsx")


class PaidPreviewView(YearView):
    @cached_property
    def upload(self) -> Import:
        return get_object_or_404(
            Import, kind=paid_advances.PAID_ADVANCES, year=self.year, pk=self.kwargs["pk"]
        )

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        preview = paid_advances.Preview(self.upload, ConventionForm(request.GET).convention())
        return self.page(
            "register/paid_preview.html", preview=preview, layout_form=LayoutForm(preview.layout)
        )

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        upload, convention, form = (
            self.upload,
            ConventionForm(request.GET).convention(),
            PaidForm(request.POST),
        )
        if not carried_out(
            form, lambda answers: paid_advances.apply(upload, convention, self.user, **answers)
        ):
            return _back_to_the_preview(request, form)
        messages.success(request, _("The advances are in the ledger, as paid."))
        return redirect("home")


class EnrolView(FileView):
    roles = (Role.ADMINISTRATOR,)
    kind = enrolling.COMPANIES

    def show(self, form: UploadForm) -> HttpResponse:
        site = (
            settings.SITE_URL if settings.PRODUCTION else self.request.build_absolute_uri("/")[:-1]
        )
        context = {
            "form": form,
            "help": enrolling.HELP,
            "template_url": reverse("register:enrol-template"),
            "invited": [
                (each, "" if can_be_mailed(each.email) else site + links.path_for(each))
                for each in links.invited(Role.DISTRIBUTOR)
            ],
        }
        return render(self.request, "register/enrol.html", context)


class EnrolTemplateView(RoleView):
    roles = (Role.ADMINISTRATOR,)

    def get(self, request: HttpRequest) -> FileResponse:
        return download(enrolling.template(), "companies.xlsx")


class EnrolPreviewView(RoleView):
    roles = (Role.ADMINISTRATOR,)

    @cached_property
    def upload(self) -> Import:
        return get_object_or_404(Import, kind=enrolling.COMPANIES, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return render(
            request, "register/enrol_preview.html", {"preview": enrolling.Preview(self.upload)}
        )

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        upload, form = self.upload, SeenForm(request.POST)
        if not carried_out(form, lambda answers: enrolling.apply(upload, self.user, **answers)):
            return _back_to_the_preview(request, form)
        messages.success(request, _("The companies and their users are saved."))
        return redirect("register:enrol")


def _back_to_the_preview(request: HttpRequest, form: forms.Form) -> HttpResponse:
    for error in form.non_field_errors():
        messages.error(request, str(error))
    return redirect(request.get_full_path())
