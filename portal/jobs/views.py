from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django_htmx.http import HttpResponseClientRefresh

from portal.companies.models import Role
from portal.jobs import services
from portal.jobs.models import Job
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
    roles = StatusView.roles

    def act(self) -> str:
        services.retry(
            get_object_or_404(Job.objects.visible_to(self.user), pk=self.kwargs["pk"]), self.user
        )
        return self.back_url()

    def back_url(self) -> str:
        return self.back_or(reverse("home"))
