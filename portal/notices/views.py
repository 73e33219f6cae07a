from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from portal.companies.models import Role
from portal.views import RoleView


class NoticesView(RoleView):
    roles = (Role.DISTRIBUTOR, Role.ANALYST)

    def get(self, request: HttpRequest) -> HttpResponse:
        page = Paginator(self.user.notices.all(), 50).get_page(request.GET.get("page"))
        notices = list(page)
        self.user.notices.filter(pk__in=[each.pk for each in notices], read_at=None).update(
            read_at=timezone.now()
        )
        return render(request, "notices/list.html", {"notices": notices, "page": page})
