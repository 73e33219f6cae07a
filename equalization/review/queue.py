"""The queue's table and filters."""

from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from equalization.declarations.kinds import kind_of, kinds
from equalization.declarations.models import Submission
from portal.units import euro

UNDECIDED = "undecided"


class QueueTable(tables.Table):  # type: ignore[misc]
    company = tables.Column(
        _("Company"),
        accessor="version__dossier__company__name",
        linkify=lambda record: reverse("review:screen", args=[record.pk]),
    )
    year = tables.Column(_("Year"), accessor="version__dossier__year")
    number = tables.Column(_("Version"), accessor="version__number")
    submitted = tables.DateTimeColumn(verbose_name=_("Submitted on"), accessor="version__frozen_at")
    state = tables.TemplateColumn(verbose_name=_("State"), template_name="review/state_cell.html")
    warnings = tables.TemplateColumn(
        verbose_name=_("Warnings"), template_name="review/flags_cell.html", orderable=False
    )
    balance = tables.TemplateColumn(
        verbose_name=_("Balance"),
        template_name="review/balance_cell.html",
        order_by="to_book",
        attrs={"cell": {"class": "number"}},
    )

    at_stake = tables.Column(_("At stake"), attrs={"cell": {"class": "number"}})

    class Meta:
        order_by = ("-at_stake", "submitted")
        empty_text = _("No declarations match these filters.")

    def render_year(self, record: Submission) -> SafeString:
        return format_html(
            "{}<small>{}</small>", record.year, kind_of(record.version.dossier).title
        )

    def render_at_stake(self, value: Decimal) -> str:
        return euro(value)


class QueueFilter(django_filters.FilterSet):  # type: ignore[misc]
    company = django_filters.CharFilter(label=_("Company or partita IVA"), method="search")
    year = django_filters.ChoiceFilter(
        "version__dossier__year",
        label=_("Year"),
        choices=lambda: [
            (year, year)
            for year in sorted({year for kind in kinds().values() for year in kind.years})
        ],
        empty_label=_("All"),
    )
    kind = django_filters.ChoiceFilter(
        "version__dossier__kind",
        label=_("Declaration"),
        choices=lambda: [(key, str(kind.title)) for key, kind in kinds().items()],
        empty_label=pgettext_lazy("feminine", "All"),
    )
    state = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[(UNDECIDED, _("To be decided")), *Submission.State.choices],
        method="in_state",
        empty_label=_("All"),
    )

    def __init__(self, data: QueryDict | None = None, **kwargs: Any) -> None:
        data = (data or QueryDict()).copy()
        data.setdefault("state", UNDECIDED)
        super().__init__(data, **kwargs)

    def in_state(
        self, queryset: QuerySet[Submission], name: str, state: str
    ) -> QuerySet[Submission]:
        return queryset.filter(state__in=Submission.UNDECIDED if state == UNDECIDED else [state])

    def search(self, queryset: QuerySet[Submission], name: str, words: str) -> QuerySet[Submission]:
        return queryset.filter(
            Q(version__dossier__company__name__icontains=words)
            | Q(version__dossier__company__vat_number__contains=words)
        )
