"""The base of the pages that show one year."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from equalization.rules.periods import YEARS
from portal.companies.models import Role
from portal.views import RoleView


class YearView(RoleView):
    roles: tuple[Role, ...] = (Role.ANALYST,)

    years = YEARS

    @property
    def year(self) -> int:
        if self.kwargs["year"] not in self.years:
            raise Http404
        return int(self.kwargs["year"])

    def page(self, template: str, **context: Any) -> HttpResponse:
        return render(self.request, template, {"year": self.year, "years": self.years, **context})


class ToTheYear(RoleView):
    """Opens a page at the year being declared, or with `years_ago=0` at the current one."""

    roles: tuple[Role, ...] = (Role.ANALYST,)
    view_name = ""
    years_ago = 1

    def get(self, request: HttpRequest) -> HttpResponse:
        year = timezone.localdate().year - self.years_ago
        return redirect(self.view_name, min(max(year, YEARS[0]), YEARS[-1]))
