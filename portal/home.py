"""The first page, and the guide for each role."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.companies.models import Role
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
