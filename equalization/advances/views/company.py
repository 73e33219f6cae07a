"""The advances of a year: the list, and one company's page."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from equalization.advances import services
from equalization.advances.estimates import TAKES_ADVANCES, Estimate, estimate, estimates
from equalization.advances.workspace import AdvanceWorkspace
from equalization.declarations.exports import calculation_facts, file_stem
from equalization.declarations.workspace import DeclarationWorkspace
from equalization.ledger.models import Entry
from equalization.ledger.selectors import Item, Position, items
from equalization.rules.advance_tables import EARLIER
from equalization.settlement.models import Result
from equalization.settlement.presentation import Account, origins
from equalization.settlement.workbook import advances_workbook
from equalization.tariffs.selectors import Tariffs
from equalization.tariffs.workspace import TariffWorkspace
from equalization.tariffs.years import YearView
from portal.companies.models import Company, Role
from portal.text import Text
from portal.views import ActionView, download

BOTH_SIDES: tuple[Role, ...] = (Role.ANALYST, Role.DISTRIBUTOR)


class ListView(YearView):
    roles = BOTH_SIDES

    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        if self.user.is_analyst:
            found = estimates(self.year)
        else:
            found = [
                estimate(company, self.year) for company in Company.objects.visible_to(self.user)
            ]
            found = [each for each in found if each.company.is_active_in(self.year)] or found
            if len(found) == 1:
                return redirect("advances:company", year, found[0].company.pk)
        invented = any(
            each.tariffs.invented or (each.data and each.data.invented) for each in found
        )
        return self.page(
            "advances/year.html",
            estimates=found,
            invented=invented,
            any_to_book=self.user.is_analyst and any(each.is_to_book for each in found),
        )


class OfCompanyView(YearView):
    roles = BOTH_SIDES

    @cached_property
    def company(self) -> Company:
        return get_object_or_404(
            Company.objects.visible_to(self.user).distributors(), pk=self.kwargs["company"]
        )

    @cached_property
    def estimate(self) -> Estimate:
        return estimate(self.company, self.year)

    @cached_property
    def stored(self) -> Result:
        booked = Result.objects.filter(
            booking__isnull=False,
            version__dossier__company=self.company,
            version__dossier__year=self.year,
        )
        return get_object_or_404(booked, pk=self.kwargs["result"])

    def back_url(self) -> str:
        return reverse("advances:company", args=[self.year, self.company.pk])


class CompanyView(OfCompanyView):
    """An analyst sees what would be booked, if that differs. The company sees only what is booked."""

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        current = self.estimate
        alike = Entry.objects.filter(company=self.company, year=self.year)
        context: dict[str, Any] = {
            "estimate": current,
            "items": [item for item in items(alike) if item.charge.kind == Entry.Kind.ADVANCE],
            "may_choose": self.user.is_analyst
            or (self.user.may_submit_for(self.company) and not current.in_ledger["PD"]),
        }
        if "result" in kwargs:
            context |= self.booked(self.stored) | {"replaced": self.stored != current.booked}
        elif self.user.is_analyst and current.calculation and current.is_to_book:
            sources, entries = current.calculation.sources, services.to_book(current)
            context |= self.explained(
                current.calculation.result, sources.tariffs, sources.drew_on
            ) | {
                "to_book": entries,
                "would_book": Position(list(map(Item, entries))),
                "is_preview": True,
            }
        elif current.booked:
            context |= self.booked(current.booked)
        return self.page("advances/company.html", **context)

    def booked(self, result: Result) -> dict[str, Any]:
        return self.explained(result, result.tariffs, tuple(result.drew_on.all()))

    def explained(
        self, result: Result, tariffs: Tariffs, drew_on: tuple[Result, ...]
    ) -> dict[str, Any]:
        homes = [
            AdvanceWorkspace(result.version, self.user),
            *(TariffWorkspace(each.version, self.user) for each in tariffs.publications),
        ]
        links = {TAKES_ADVANCES: f"{self.back_url()}#choice"}
        # A sum over merged companies stands in no one declaration.
        for earlier in () if self.estimate.merged else drew_on:
            declaration = DeclarationWorkspace.of(earlier.version, self.user)
            links |= {
                f"{EARLIER}.{address}": declaration.origin(address).url
                for address in declaration.schema.cells
            }
            links[f"{EARLIER}.reactive_amount"] = declaration.url("result")
        origin_of = origins(result.case, homes, links)
        accounts = [Account(outcome, origin_of) for outcome in result.advances.outcomes]
        return {"result": result, "tariffs": tariffs, "drew_on": drew_on, "accounts": accounts}


class ChooseView(OfCompanyView, ActionView):
    def act(self) -> str:
        services.choose(
            self.company, self.year, self.user, takes_advances="take" in self.request.POST
        )
        messages.success(self.request, _("The choice is recorded."))
        return self.back_url()


class EnterView(OfCompanyView, ActionView):
    roles = (Role.ANALYST,)

    def act(self) -> str:
        return AdvanceWorkspace.open_for(self.company, self.year, self.user).first_section_url


class BookView(OfCompanyView, ActionView):
    roles = (Role.ANALYST,)

    def act(self) -> str:
        services.book(
            self.company,
            self.year,
            self.user,
            case_sha256=self.request.POST.get("case", ""),
            despite_doubt="despite_doubt" in self.request.POST,
        )
        messages.success(self.request, _("The advances are booked."))
        return self.back_url()


class CaseView(OfCompanyView):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        return download(self.stored.case_file.encode(), f"{file_stem(self.stored.version)}.json")


class WorkbookView(OfCompanyView):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        result = self.stored
        facts = [(Text("Partita IVA"), self.company.vat_number), *calculation_facts(result)]
        return download(
            advances_workbook(result.case, result.advances, facts),
            f"{file_stem(result.version)}.xlsx",
        )
