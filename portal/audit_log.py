"""The audit log's page and its file."""

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal.companies.audit_file import audit_file
from portal.companies.models import AuditEvent, Company, Role, User
from portal.listings import ListingView
from portal.views import RoleView


class AuditTable(tables.Table):  # type: ignore[misc]
    at = tables.DateTimeColumn(verbose_name=_("When"), attrs={"td": {"class": "text-nowrap"}})
    actor = tables.Column(verbose_name=_("Who"), default="Perequa")
    company = tables.Column(verbose_name=_("Company"))
    summary = tables.Column(verbose_name=_("What"), orderable=False)
    reason = tables.Column(verbose_name=_("Why"), orderable=False)

    class Meta:
        empty_text = _("No events match these filters.")


class AuditFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = django_filters.ModelChoiceFilter(
        queryset=Company.objects.all(),
        label=_("Company"),
        empty_label=pgettext_lazy("feminine", "All"),
    )
    actor = django_filters.ModelChoiceFilter(
        queryset=User.objects.all(), label=_("Who"), empty_label=_("All")
    )
    day = django_filters.DateFilter(
        "at", "date", label=_("Day"), widget=forms.DateInput({"type": "date"})
    )


class AuditLogView(ListingView):
    roles = (Role.ANALYST, Role.ADMINISTRATOR)
    template_name = "companies/audit_log.html"
    table_class = AuditTable
    filterset_class = AuditFilter

    def get_queryset(self) -> QuerySet[AuditEvent]:
        return AuditEvent.objects.select_related("actor", "company")


class AuditFileView(RoleView):
    """The log as it is filtered, oldest first, for a spreadsheet."""

    roles = AuditLogView.roles

    def get(self, request: HttpRequest) -> FileResponse:
        events = AuditFilter(request.GET, AuditEvent.objects.select_related("actor", "company")).qs
        return FileResponse(
            audit_file(events.reverse()), as_attachment=True, filename="perequa-audit.csv"
        )
