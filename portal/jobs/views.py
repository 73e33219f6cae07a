from uuid import UUID

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_htmx.http import HttpResponseClientRefresh

from portal.companies.models import Role
from portal.jobs import services
from portal.jobs.models import Job
from portal.listings import ListingView
from portal.views import ActionView, RoleView


class StatusView(RoleView):
    """The fragment that a waiting page polls. When the job ends, the page loads again."""

    roles = (Role.DISTRIBUTOR, Role.SELLER, Role.ANALYST)

    def get(self, request: HttpRequest, pk: UUID) -> HttpResponse:
        job = get_object_or_404(Job.objects.visible_to(self.user), pk=pk)
        if not job.is_pending:
            return HttpResponseClientRefresh()
        return render(request, "jobs/status.html", {"job": job})


class RetryView(ActionView):
    roles = tuple(Role)

    def act(self) -> str:
        services.retry(
            get_object_or_404(Job.objects.visible_to(self.user), pk=self.kwargs["pk"]), self.user
        )
        return self.back_url()

    def back_url(self) -> str:
        return self.back_or(reverse("home"))


class JobTable(tables.Table):  # type: ignore[misc]
    created_at = tables.DateTimeColumn(
        verbose_name=_("When"), attrs={"td": {"class": "text-nowrap"}}
    )
    kind = tables.TemplateColumn(
        "<code>{{ record.kind }}</code><small>{{ record.pk }}</small>", verbose_name=_("Job")
    )
    company = tables.Column(verbose_name=_("Company"))
    requested_by = tables.Column(verbose_name=_("Who"), default="Perequa")
    state = tables.TemplateColumn(template_name="jobs/state_cell.html", verbose_name=_("State"))

    class Meta:
        empty_text = _(
            "No job is in this state. Those that are done show only if you ask for them."
        )


class JobFilter(django_filters.FilterSet):  # type: ignore[misc]
    state = django_filters.ChoiceFilter(
        choices=Job.State.choices, label=_("State"), empty_label=_("All that are not done")
    )


class JobListView(ListingView):
    """Also for the jobs that have no page of their own, such as mail."""

    roles = (Role.ANALYST, Role.ADMINISTRATOR)
    template_name = "jobs/list.html"
    table_class = JobTable
    filterset_class = JobFilter

    def get_queryset(self) -> QuerySet[Job]:
        jobs = Job.objects.visible_to(self.user).select_related("company", "requested_by")
        shown = jobs if self.request.GET.get("state") else jobs.exclude(state=Job.State.DONE)
        return shown.order_by("-created_at")
