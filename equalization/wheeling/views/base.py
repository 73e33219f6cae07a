from collections.abc import Mapping
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from equalization.rules.wheeling.billing import possible_hours
from equalization.rules.wheeling.contract import Point
from equalization.wheeling import parameters
from equalization.wheeling.models import Contract
from portal.views import DistributorView


class ContractPage(DistributorView):
    @cached_property
    def contract(self) -> Contract:
        return get_object_or_404(
            Contract.objects.visible_to(self.user).select_related("company"), pk=self.kwargs["pk"]
        )

    @property
    def year(self) -> int:
        if self.kwargs["year"] not in self.contract.years:
            raise Http404
        return int(self.kwargs["year"])

    @cached_property
    def possible_hours(self) -> list[Mapping[str, int]]:
        for year in reversed(self.contract.years):
            if published := parameters.in_force(year):
                return possible_hours(year, published.version.values)
        return possible_hours(self.contract.starts.year, {})

    def start_ups(self, point: Point) -> list[tuple[date, date, str, bool]]:
        """Each with its last day, its paragraph, and whether it holds under any calendar."""
        found = [point.start_ups(hours) for hours in self.possible_hours]
        return [
            (each.first, each.end - timedelta(1), each.paragraph, all(each in one for one in found))
            for each in sorted({each for one in found for each in one})
        ]

    def page(self, template: str, **context: Any) -> HttpResponse:
        context = {"contract": self.contract, "editable": not self.user.is_analyst, **context}
        return render(self.request, template, context)
