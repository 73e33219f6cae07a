from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from equalization.deadlines.models import Calendar
from equalization.declarations.kinds import Kind, kinds
from equalization.declarations.models import DECLARATION
from equalization.declarations.selectors import Standing, standings
from equalization.ledger.models import Entry
from equalization.ledger.selectors import Position, items
from equalization.register import services
from equalization.register.forms import CompanyForm
from equalization.register.past import PastWorkspace, merged_pasts
from equalization.review.ex_officio import EstimateWorkspace
from equalization.rules.periods import YEARS
from equalization.tariffs.selectors import TariffBook
from portal.companies.models import AuditEvent, Company, Role
from portal.forms import carried_out
from portal.listings import ListingView
from portal.tables.models import Publication, Version
from portal.views import ActionView, RoleView

_EVENTS_SHOWN = 15


class CompanyTable(tables.Table):  # type: ignore[misc]
    name = tables.Column(verbose_name=_("Company"), linkify=("register:company", [tables.A("pk")]))
    vat_number = tables.Column(verbose_name=_("Partita IVA"))
    cassa_code = tables.Column(verbose_name=_("Code at the Cassa"))
    first_year = tables.Column(verbose_name=_("First year"))
    last_year = tables.Column(verbose_name=_("Last year"))
    successor = tables.Column(
        verbose_name=_("Successor"), linkify=("register:company", [tables.A("successor_id")])
    )
    outside_ross = tables.Column(verbose_name=_("Regime"))

    class Meta:
        empty_text = _("No company matches these filters.")

    def render_outside_ross(self, value: bool) -> str:
        return gettext("Outside ROSS") if value else "ROSS"


class CompanyFilter(django_filters.FilterSet):  # type: ignore[misc]
    search = django_filters.CharFilter(label=_("Name, partita IVA or code"), method="matching")
    year = django_filters.TypedChoiceFilter(
        label=_("Active in"),
        choices=[("", "—"), *((each, each) for each in YEARS)],
        coerce=int,
        method="active",
    )

    def matching(self, companies: Any, name: str, words: str) -> Any:
        return companies.filter(
            Q(name__icontains=words) | Q(vat_number__contains=words) | Q(cassa_code__iexact=words)
        )

    def active(self, companies: Any, name: str, year: int) -> Any:
        return companies.active_in(year)


class ListView(ListingView):
    roles = (Role.ANALYST,)
    template_name = "register/list.html"
    table_class = CompanyTable
    filterset_class = CompanyFilter

    def get_queryset(self) -> QuerySet[Company]:
        return Company.objects.distributors().select_related("successor")


@dataclass(frozen=True)
class Year:
    number: int
    # For each kind of declaration that the year has.
    standings: list[tuple[Kind, Standing | None]]
    tariffs: Publication | None

    @property
    def is_missing(self) -> bool:
        """Past its deadline, with no declaration of revenues and costs that stands."""
        stands = any(
            kind.key == DECLARATION and each and each.current for kind, each in self.standings
        )
        return (
            self.has_tariffs
            and not stands
            and Calendar.of(self.number).data_due < timezone.localdate()
        )

    @property
    def has_tariffs(self) -> bool:
        return self.number in YEARS


class OfCompanyView(RoleView):
    roles = (Role.ANALYST,)

    @cached_property
    def company(self) -> Company:
        return get_object_or_404(Company.objects.distributors(), pk=self.kwargs["company"])

    def back_url(self) -> str:
        return reverse("register:company", args=[self.company.pk])


class CompanyView(OfCompanyView):
    def get(self, request: HttpRequest, company: int) -> HttpResponse:
        return self.show(CompanyForm(instance=self.company))

    def post(self, request: HttpRequest, company: int) -> HttpResponse:
        def change(answers: dict[str, Any]) -> None:
            fields = {name: value for name, value in answers.items() if name != "reason"}
            services.change(self.company, fields, self.user, reason=answers["reason"])

        # A copy, since a form writes even refused answers into its instance.
        form = CompanyForm(request.POST, instance=Company.objects.get(pk=self.company.pk))
        if not carried_out(form, change):
            return self.show(form)
        messages.success(request, gettext("The company's details are saved."))
        return redirect(self.back_url())

    def show(self, form: CompanyForm) -> HttpResponse:
        company = self.company
        ledger = items(Entry.objects.filter(company=company))
        context = {
            "company": company,
            "form": form,
            "people": company.memberships.filter(user__is_active=True).select_related("user"),
            "years": self.years(),
            "pasts": merged_pasts(company),
            "position": Position(ledger),
            "invented": any(item.invented for item in ledger),
            "events": AuditEvent.objects.filter(company=company).select_related("actor")[
                :_EVENTS_SHOWN
            ],
        }
        return render(self.request, "register/company.html", context)

    def years(self) -> list[Year]:
        """Its years of equalization, and any earlier one that it has begun."""
        company, filed = self.company, defaultdict[int, dict[str, Standing]](dict)
        for each in standings(
            Version.objects.filter(dossier__company=company, dossier__kind__in=kinds())
        ):
            filed[each.version.dossier.year][each.version.dossier.kind] = each
        book = TariffBook(YEARS, company)
        return [
            Year(
                year,
                [(kind, filed[year].get(key)) for key, kind in kinds().items()],
                book.of(company.pk, year).own,
            )
            for year in sorted({*filter(company.is_active_in, YEARS), *filed}, reverse=True)
        ]


class EnterPastView(OfCompanyView, ActionView):
    def act(self) -> str:
        return PastWorkspace.open_for(
            self.company, self.kwargs["year"], self.kwargs["then"], self.user
        ).first_section_url


class ExOfficioView(OfCompanyView, ActionView):
    def act(self) -> str:
        return EstimateWorkspace.open_for(
            self.company, self.kwargs["year"], self.user
        ).first_section_url
