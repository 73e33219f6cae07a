from django.utils import timezone

from equalization.campaign.campaigns import Campaign
from equalization.deadlines.models import Timetable, timetable_of
from equalization.declarations.kinds import kinds
from equalization.rules.periods import YEARS


def year_being_declared() -> int:
    return min(max(timezone.localdate().year - 1, YEARS[0]), YEARS[-1])


def campaigns() -> dict[Campaign, Timetable]:
    """Last year's, and any whose calendar the Cassa has set. Nobody is chased for the other years."""
    found, last_year = dict[Campaign, Timetable](), year_being_declared()
    for key, kind in kinds().items():
        model = timetable_of(key)
        calendars = model._default_manager.filter(year__in=kind.years).in_bulk()
        if last_year in kind.years and last_year not in calendars:
            calendars[last_year] = model.usual(last_year)
        found |= {
            Campaign(year, key): each for year, each in calendars.items() if each.is_collected
        }
    return found
