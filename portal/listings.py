"""The base of the filterable lists."""

import django_tables2 as tables
from django_filters.views import FilterView

from portal.views import RoleView


class ListingView(RoleView, tables.SingleTableMixin, FilterView):  # type: ignore[misc]
    paginate_by = None
    table_pagination = {"per_page": 50}  # noqa: RUF012
