"""The list of contracts, and a contract's terms."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.wheeling import parameters, sites, terms
from equalization.wheeling.forms import ENTRY_FORMS, ContractForm, EntryForm, YearForm
from equalization.wheeling.models import Contract, Point
from equalization.wheeling.views.base import ContractPage
from portal.companies import audit
from portal.companies.models import Role
from portal.errors import Refused
from portal.forms import own_company_field
from portal.views import DistributorView

_EVENTS_SHOWN = 15


class ListView(DistributorView):
    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(self.form())

    def form(self, data: Any = None) -> ContractForm | YearForm:
        """An analyst opens a year's parameters, and an operator a contract."""
        if self.user.is_analyst:
            return YearForm(data, initial={"year": timezone.localdate().year})
        contract = Contract()
        form = ContractForm(contract, data, instance=contract)
        form.fields["company"] = own_company_field(self.user)
        return form

    def post(self, request: HttpRequest) -> HttpResponse:
        form = self.form(request.POST)
        if not form.is_valid():
            return self.show(form)
        if isinstance(form, YearForm):
            return redirect(
                parameters.ParameterWorkspace.open_for(
                    form.cleaned_data["year"], self.user
                ).first_section_url
            )
        form.contract.company = form.cleaned_data["company"]
        terms.save(form.contract, form.contract, self.user, form.what, form.details)
        return redirect("wheeling:contract", form.contract.pk)

    def show(self, form: ContractForm | YearForm) -> HttpResponse:
        versions = (
            parameters.ParameterWorkspace.versions_visible_to(self.user)
            .select_related("dossier", "publication")
            .defer("stored_values")
        )
        latest = {
            version.dossier.year: version
            for version in versions.order_by("-dossier__year", "number")
        }
        contracts = Contract.objects.visible_to(self.user).select_related("company")
        return render(
            self.request,
            "wheeling/list.html",
            {"form": form, "contracts": contracts, "versions": latest.values()},
        )


class TermsView(ContractPage):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        points = terms.points_of(self.contract)
        others = sites.by_key(sites.elsewhere(self.contract).select_related("contract"))
        return self.page(
            "wheeling/terms.html",
            points=[
                (point, self.start_ups(each), others[sites.key_of(point)])
                for point, each in zip(
                    points, terms.for_rules(self.contract, points).points, strict=True
                )
            ],
            outages=sorted(
                (each for point in points for each in point.outages.all()),
                key=lambda each: each.start,
                reverse=True,
            ),
            paths=[path for point in points for path in point.paths.all()],
            events=audit.history(self.contract)[:_EVENTS_SHOWN],
        )


class EntryView(ContractPage):
    """Adds, changes or removes one entry of a contract. Without a `part`, it changes the contract itself."""

    roles = (Role.DISTRIBUTOR,)

    @cached_property
    def form_class(self) -> type[EntryForm]:
        if "part" in self.kwargs and self.kwargs["part"] not in ENTRY_FORMS:
            raise Http404
        return ENTRY_FORMS.get(self.kwargs.get("part"), ContractForm)

    def form(self, *data: Any) -> EntryForm:
        entry = self.contract if self.form_class is ContractForm else None
        if "entry" in self.kwargs:
            entry = get_object_or_404(
                self.form_class.entries(self.contract), pk=self.kwargs["entry"]
            )
        initial = {} if entry else {"point": self.request.GET.get("point")}
        return self.form_class(self.contract, *data, instance=entry, initial=initial)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return self.show(self.form())

    @transaction.atomic
    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        # Before the form looks for a twin, so that a double click finds it.
        terms.lock(self.contract)
        self.contract.refresh_from_db()
        if "remove" in request.POST and "entry" in kwargs:
            return self.remove(self.form())
        form = self.form(request.POST)
        if not form.is_valid():
            return self.show(form)
        entry = form.instance
        terms.save(self.contract, entry, self.user, form.what, form.details)
        if isinstance(entry, Point) and "entry" not in kwargs:
            messages.success(request, _("The point is added. Now give its committed power."))
            return redirect(
                reverse(
                    "wheeling:add", args=[self.contract.pk, "commitment"], query={"point": entry.pk}
                )
            )
        messages.success(request, _("Saved: %(section)s.") % {"section": form.title})
        return redirect("wheeling:contract", self.contract.pk)

    def remove(self, form: EntryForm) -> HttpResponse:
        try:
            terms.remove(self.contract, form.instance, self.user, form.what, form.details)
        except Refused as refusal:
            messages.error(self.request, str(refusal))
            return redirect(self.request.path)
        return redirect("wheeling:contract", self.contract.pk)

    def show(self, form: EntryForm) -> HttpResponse:
        return self.page("wheeling/entry.html", form=form, removable="entry" in self.kwargs)
