"""Which companies' networks have become another's."""

from collections import defaultdict

from portal.companies.models import Company


class Lineage:
    """Of all companies, in one query."""

    def __init__(self) -> None:
        self._predecessors = defaultdict(list)
        for each in Company.objects.exclude(successor=None):
            self._predecessors[each.successor_id].append(each)

    def owners(self, company: Company, year: int, then: int) -> list[Company]:
        """Those that ran, in `then`, the network that this company runs in `year`."""
        absorbed = self._absorbed(company, year, then)
        return absorbed if absorbed and not company.is_active_in(then) else [company, *absorbed]

    def _absorbed(self, company: Company, year: int, then: int) -> list[Company]:
        found = []
        for each in self._predecessors[company.pk]:
            if each.last_year is not None and then <= each.last_year < year:
                found += [each] if each.is_active_in(then) else []
                found += self._absorbed(each, each.last_year, then)
        return found
