from functools import cached_property
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import slugify
from django.utils.translation import gettext as _

from equalization.grids import classes, exports, services
from equalization.grids.forms import AdjustForm, NetworksForm
from equalization.grids.models import Result, Study
from equalization.grids.presentation import SOURCE, Report
from equalization.rules.grids import examples
from equalization.rules.grids.national import METHOD
from equalization.rules.grids.reading import LARGEST_FILE_MB, read_network
from equalization.rules.grids.template import network_workbook
from portal.companies.models import Role
from portal.text import Text
from portal.views import DistributorView, download

_STUDIES_A_PAGE = 25


class GridsPage(DistributorView):
    def studies(self) -> list[Study]:
        return list(Study.objects.visible_to(self.user).defer("result__stored_details"))


class ListView(GridsPage):
    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(NetworksForm(self.user))

    def post(self, request: HttpRequest) -> HttpResponse:
        self.require_editor()
        form = NetworksForm(self.user, request.POST, request.FILES)
        if not form.is_valid():
            return self.show(form)
        company, files = form.cleaned_data["company"], form.cleaned_data["networks"]
        numbers = form.cleaned_data["numbers"]
        studies = [services.receive(company, file.name, file, self.user, numbers) for file in files]
        return (
            redirect("grids:study", studies[0].pk) if len(studies) == 1 else redirect("grids:list")
        )

    def show(self, form: NetworksForm) -> HttpResponse:
        studies = self.studies()
        exclusions = classes.exclusions(studies)
        page = Paginator(studies, _STUDIES_A_PAGE).get_page(self.request.GET.get("page"))
        context = {
            "form": form,
            "limit": LARGEST_FILE_MB,
            "page": page,
            "rows": [(study, exclusions.get(study)) for study in page],
            "job": next((study.job for study in reversed(studies) if study.job.is_pending), None),
            "classes": classes.by_class(studies),
            "source": SOURCE,
        }
        return render(self.request, "grids/list.html", context)


class TemplateView(GridsPage):
    filled = False

    def get(self, request: HttpRequest) -> FileResponse:
        if self.filled:
            return download(
                network_workbook(examples.low_voltage(_("Invented example"))),
                "network-example.xlsx",
            )
        return download(network_workbook(), "network-template.xlsx")


class ClassesView(GridsPage):
    def get(self, request: HttpRequest) -> FileResponse:
        return download(
            exports.classes_workbook(classes.by_class(self.studies())), "loss-factors-by-class.xlsx"
        )


class NationalView(GridsPage):
    roles = (Role.ANALYST,)
    as_workbook = False

    def get(self, request: HttpRequest) -> HttpResponseBase:
        tables = classes.nationwide(self.studies())
        if self.as_workbook:
            return download(exports.national_workbook(tables), "national-loss-factors.xlsx")
        context = {"tables": tables, "method": METHOD, "source": SOURCE}
        return render(request, "grids/national.html", context)


class StudyPage(GridsPage):
    @cached_property
    def study(self) -> Study:
        return get_object_or_404(Study.objects.visible_to(self.user), pk=self.kwargs["pk"])

    @property
    def result(self) -> Result:
        if not self.study.is_solved:
            raise Http404
        return self.study.result

    @property
    def report(self) -> Report:
        return Report(self.result.summary, self.result.details)

    def file(self, content: bytes, extension: str) -> FileResponse:
        return download(content, f"{slugify(self.study.name) or 'network'}-load-flow.{extension}")


class StudyView(StudyPage):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.study.is_solved:
            return render(
                request, "grids/unsolved.html", {"study": self.study, "job": self.study.job}
            )
        return self.show(AdjustForm(self.study))

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require_editor()
        form = AdjustForm(self.result.study, request.POST)
        if not form.is_valid():
            return self.show(form)
        services.adjust(self.study, self.user, **form.answers())
        messages.success(request, _("Saved: %(section)s.") % {"section": self.study.name})
        return redirect("grids:study", pk)

    def show(self, form: AdjustForm) -> HttpResponse:
        factors = self.study.factors
        context: dict[str, Any] = {
            "study": self.study,
            "report": self.report,
            "factors": factors,
            "corrected": sum(each.corrected for each in factors),
            "national": sum(each.national for each in factors),
            "form": form,
        }
        return render(self.request, "grids/study.html", context)


class WorkbookView(StudyPage):
    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        study, result = self.study, self.result
        facts = [
            (Text("Software version"), result.software_version),
            (Text("SHA-256 of the case"), result.case_sha256),
        ]
        return self.file(
            exports.study_workbook(
                study.name, study.company.name, self.report, study.factors, facts
            ),
            "xlsx",
        )


class CaseView(StudyPage):
    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        return self.file(self.result.case_file, "json")


class NetworkView(StudyPage):
    """To fill in. Only of a snapshot, since a year of hours is too slow to write in a request."""

    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        if not self.result.details.is_snapshot:
            raise Http404
        network = read_network(self.result.case_file)
        # So that the filled workbook takes this study's place, whatever its file is called.
        network.name, network.density = self.study.name[:100], self.study.density or None
        return download(network_workbook(network), f"{slugify(self.study.name) or 'network'}.xlsx")
