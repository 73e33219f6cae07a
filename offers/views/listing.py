"""The list of offers, and its export."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from offers import labels
from offers.indicators.offer import PriceUnit
from offers.models import OfferVersion, Result
from offers.workbook import MOST_OFFERS, offers_workbook
from portal.companies.models import Role, User
from portal.listings import ListingView
from portal.text import spell
from portal.views import RoleView, download

ROLES = (Role.SELLER, Role.ANALYST)


def current_results(user: User) -> QuerySet[Result]:
    results = Result.objects.filter(
        is_current=True, version__in=OfferVersion.objects.visible_to(user)
    )
    return (
        results.select_related("version__company", "basis")
        .defer("version__document", "version__typed")
        .order_by("version__name", "pk")
    )


class OfferTable(tables.Table):  # type: ignore[misc]
    name = tables.TemplateColumn(
        verbose_name=_("Offer"), template_name="offers/cells/name.html", order_by="version__name"
    )
    kind = tables.TemplateColumn(
        verbose_name=_("Kind"), template_name="offers/cells/kind.html", orderable=False
    )
    valid_to = tables.DateColumn(
        verbose_name=_("Valid until"),
        accessor="version__valid_to",
        attrs={"td": {"class": "text-nowrap"}},
    )
    icf = tables.Column("ICF", attrs={"cell": {"class": "number"}})
    ic = tables.TemplateColumn(
        verbose_name="IC", template_name="offers/cells/ic.html", attrs={"cell": {"class": "number"}}
    )
    status = tables.TemplateColumn(
        verbose_name=_("State"), template_name="offers/cells/standing.html"
    )

    class Meta:
        empty_text = _("No offers match. Upload a file, or change the filters.")

    def render_icf(self, value: Any) -> str:
        return f"{spell(value, least=2)} {labels.UNITS[PriceUnit.PER_YEAR]}"


_ALL = _("All")


def _choice(field: str, label: Any, options: dict[Any, Any], every: Any = _ALL) -> Any:
    return django_filters.ChoiceFilter(
        field, label=label, choices=labels.choices(options), empty_label=every
    )


class OfferFilter(django_filters.FilterSet):  # type: ignore[misc]
    words = django_filters.CharFilter(label=_("Name, code or partita IVA"), method="search")
    source = django_filters.ChoiceFilter(
        label=_("Source"),
        choices=[("sellers", _("Sellers")), ("market", _("Public list"))],
        empty_label=None,
        method="from_source",
    )
    market = _choice(
        "version__market", _("Commodity"), labels.MARKETS, pgettext_lazy("feminine", "All")
    )
    customer = _choice("version__customer", _("Customer"), labels.CUSTOMERS)
    pricing = _choice("version__pricing", _("Price"), labels.PRICINGS)
    status = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[
            *labels.choices(labels.STATUSES),
            ("implausible", _("Implausible")),
            ("refused", _("The SII would refuse it")),
        ],
        empty_label=_("All"),
        method="in_state",
    )

    def __init__(self, data: QueryDict | None = None, *, request: Any, **kwargs: Any) -> None:
        data = (data or QueryDict()).copy()
        data.setdefault("source", "sellers")
        super().__init__(data, request=request, **kwargs)
        if not request.user.is_analyst:
            del self.filters["source"]

    def search(self, results: QuerySet[Result], name: str, words: str) -> QuerySet[Result]:
        return results.filter(
            Q(version__name__icontains=words)
            | Q(version__code__icontains=words)
            | Q(version__vat_number__contains=words)
        )

    def from_source(self, results: QuerySet[Result], name: str, source: str) -> QuerySet[Result]:
        return results.filter(version__company__isnull=source == "market")

    def in_state(self, results: QuerySet[Result], name: str, state: str) -> QuerySet[Result]:
        others = {"implausible": Q(plausible=False), "refused": Q(version__objections__gt=0)}
        return results.filter(others.get(state) or Q(status=state))


class ListView(ListingView):
    roles = ROLES
    template_name = "offers/list.html"
    table_class = OfferTable
    filterset_class = OfferFilter

    def get_queryset(self) -> QuerySet[Result]:
        return current_results(self.user)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        invented = self.object_list.filter(basis__invented=True).exists()
        return dict(super().get_context_data(invented=invented, **kwargs))


class ExportView(RoleView):
    roles = ROLES

    def get(self, request: HttpRequest) -> HttpResponseBase:
        results = OfferFilter(request.GET, queryset=current_results(self.user), request=request).qs
        if results.count() > MOST_OFFERS:
            messages.error(
                request,
                _("A workbook holds up to %(limit)s offers. Narrow the filters.")
                % {"limit": spell(MOST_OFFERS)},
            )
            return redirect(f"{reverse('offers:list')}?{request.GET.urlencode()}")
        return download(offers_workbook(results), "perequa-offerte.xlsx")
