from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib.auth import views as auth_views
from django.contrib.messages.views import SuccessMessageMixin
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal.access import lockout
from portal.companies import audit
from portal.companies.audit_file import audit_file
from portal.companies.models import AuditEvent, Company, Role, User
from portal.listings import ListingView
from portal.text import Text
from portal.views import RoleView

HOME_PAGES = {
    Role.DISTRIBUTOR: "declarations:list",
    Role.SELLER: "offers:list",
    Role.ANALYST: "review:queue",
    Role.ADMINISTRATOR: "admin:index",
}


class HomeView(RoleView):
    roles = tuple(Role)

    def get(self, request: HttpRequest) -> HttpResponse:
        """A company's list has its agenda at the top."""
        if self.user.works_for_the_cassa:
            return render(request, "portal/home.html")
        return redirect(HOME_PAGES[Role(self.user.role)])


class GuideView(RoleView):
    roles = tuple(Role)

    def get(self, request: HttpRequest) -> HttpResponse:
        return render(request, f"guides/{self.user.role}.html")


class PasswordView(RoleView, SuccessMessageMixin[Any], auth_views.PasswordChangeView):
    roles = tuple(Role)
    template_name = "registration/password.html"
    success_url = reverse_lazy("home")
    success_message = _("Your password has been changed.")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """A wrong old password counts as a failed sign-in."""
        if lockout.is_locked(request, self.user):
            return HttpResponse()  # The lock-out's page takes its place.
        form = self.get_form()
        if form.has_error("old_password", "password_incorrect"):
            lockout.count_failure(request, self.user)
        return self.form_valid(form) if form.is_valid() else self.form_invalid(form)

    def form_valid(self, form: Any) -> HttpResponse:
        audit.record(
            self.user, "user.password", self.user, Text("Changed their password"), company=None
        )
        return super().form_valid(form)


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
