from django.utils import timezone

from equalization.deadlines.models import Calendar
from equalization.rules.periods import YEARS


def year_being_declared() -> int:
    return min(max(timezone.localdate().year - 1, YEARS[0]), YEARS[-1])


def collections() -> dict[int, Calendar]:
    """Last year's, and any whose calendar the Cassa has set. Nobody is chased for the other years."""
    year = year_being_declared()
    return {year: Calendar.usual(year)} | Calendar.objects.filter(year__in=YEARS).in_bulk()
