"""Uploading files of offers, and the report on them."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from offers import labels, uploading
from offers.indicators.results import Status
from offers.models import ReportLine
from offers.readers import files
from offers.views.listing import ROLES
from portal.companies.models import User
from portal.forms import FilesField, numbers_field, own_company_field
from portal.jobs.models import Job
from portal.listings import ListingView
from portal.text import spell
from portal.views import RoleView


class OfferFilesForm(forms.Form):
    files = FilesField(label=_("XML, ZIP or CSV files"), megabytes=files.LARGEST_FILE_MB)  # type: ignore[assignment]
    numbers = numbers_field()

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        if not user.is_analyst:
            self.fields["company"] = own_company_field(user)


def uploads_visible_to(user: User) -> QuerySet[Job]:
    return Job.objects.visible_to(user).filter(kind=uploading.READ)


class UploadView(RoleView):
    """A seller uploads its own offers, and an analyst the public list."""

    roles = ROLES

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(OfferFilesForm(self.user))

    def post(self, request: HttpRequest) -> HttpResponse:
        form = OfferFilesForm(self.user, request.POST, request.FILES)
        if not form.is_valid():
            return self.show(form)
        named = [(file.name, file) for file in form.cleaned_data["files"]]
        company, numbers = form.cleaned_data.get("company"), form.cleaned_data["numbers"]
        return redirect("offers:report", uploading.receive(named, company, self.user, numbers).pk)

    def show(self, form: OfferFilesForm) -> HttpResponse:
        jobs = (
            uploads_visible_to(self.user)
            .select_related("requested_by", "company")
            .prefetch_related("attachments")
        )
        limits = {
            "size": files.LARGEST_FILE_MB,
            "csv": files.LARGEST_CSV_MB,
            "members": spell(files.MOST_ZIP_MEMBERS),
        }
        return render(
            self.request,
            "offers/upload.html",
            {"form": form, "limits": limits, "jobs": jobs.order_by("-created_at")[:20]},
        )


class ReportTable(tables.Table):  # type: ignore[misc]
    offer = tables.TemplateColumn(verbose_name=_("Offer"), template_name="offers/cells/record.html")
    outcome = tables.TemplateColumn(
        verbose_name=_("Outcome"), template_name="offers/cells/outcome.html"
    )
    details = tables.TemplateColumn(
        verbose_name=_("Indicators, or the reason"), template_name="offers/cells/details.html"
    )

    class Meta:
        orderable = False
        empty_text = _("Nothing to show.")


class ReportFilter(django_filters.FilterSet):  # type: ignore[misc]
    code = django_filters.CharFilter(label=_("Offer code"), lookup_expr="icontains")
    outcome = django_filters.ChoiceFilter(
        label=_("Outcome"), choices=ReportLine.Outcome.choices, empty_label=_("All")
    )
    status = django_filters.ChoiceFilter(
        "result__status",
        label=_("State"),
        choices=labels.choices(labels.STATUSES),
        empty_label=_("All"),
    )
    refused = django_filters.NumberFilter(
        "result__version__objections", lookup_expr="gte", widget=forms.HiddenInput
    )


class ReportView(ListingView):
    roles = ROLES
    template_name = "offers/report.html"
    table_class = ReportTable
    filterset_class = ReportFilter

    @cached_property
    def job(self) -> Job:
        return get_object_or_404(uploads_visible_to(self.user), pk=self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[ReportLine]:
        return self.job.offer_lines.select_related("result__version").defer(
            "result__version__document", "result__version__typed"
        )

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        lines = self.job.offer_lines
        counts = dict(lines.order_by().values_list("outcome").annotate(Count("pk")))
        context = {
            "job": self.job,
            "counts": [
                (outcome, counts[outcome]) for outcome in ReportLine.Outcome if outcome in counts
            ],
            "not_computable": lines.filter(result__status=Status.NOT_COMPUTABLE).count(),
            "refused": lines.filter(result__version__objections__gt=0).count(),
            "invented": lines.filter(result__basis__invented=True).exists(),
        }
        return dict(super().get_context_data(**context, **kwargs))
