"""A metering point's history, and a contract's points as a table."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from equalization.wheeling import sites, terms, terms_file
from equalization.wheeling.forms import TermsFileForm
from equalization.wheeling.models import Outage
from equalization.wheeling.views.base import ContractPage
from portal.companies.models import Role
from portal.errors import BadInput
from portal.numbers.parsing import Convention
from portal.views import download


class PointView(ContractPage):
    def get(self, request: HttpRequest, pk: int, point: int) -> HttpResponse:
        shown = get_object_or_404(self.contract.points, pk=point)
        history = sites.history(shown)
        (for_rules,) = terms.for_rules(self.contract, [shown]).points
        return self.page(
            "wheeling/point.html",
            point=shown,
            history=history.prefetch_related("commitments"),
            start_ups=self.start_ups(for_rules),
            outages=Outage.objects.filter(point__in=history).select_related("point__contract"),
        )


class TableView(ContractPage):
    roles = (Role.DISTRIBUTOR,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show(TermsFileForm())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not (form := TermsFileForm(request.POST, request.FILES)).is_valid():
            return self.show(form)
        file, stated = form.cleaned_data["file"], Convention.stated(form.cleaned_data["numbers"])
        try:
            count = terms_file.apply(self.contract, file.read(), self.user, stated)
        except BadInput as error:
            return self.show(form, problems=error.problems)
        done = _("Points and commitments added or changed: %(count)d.") % {"count": count}
        messages.success(request, done if count else _("The file changes nothing."))
        return redirect("wheeling:contract", pk)

    def show(self, form: TermsFileForm, **more: Any) -> HttpResponse:
        return self.page("wheeling/table.html", form=form, help=terms_file.HELP, **more)


class TemplateView(ContractPage):
    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        return download(terms_file.template(self.contract), "points.xlsx")
