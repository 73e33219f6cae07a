from functools import cached_property
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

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

    def page(self, template: str, **context: Any) -> HttpResponse:
        context = {"contract": self.contract, "editable": not self.user.is_analyst, **context}
        return render(self.request, template, context)
