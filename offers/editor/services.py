from django.db import transaction

from offers import storing
from offers.indicators.offer import Offer
from offers.models import ReportLine
from offers.parameters.calendar import Calendar
from portal.companies import audit
from portal.companies.models import Company, User
from portal.text import Text


@transaction.atomic
def save_typed(
    offer: Offer, typed: dict[str, list[str]] | None, company: Company, user: User
) -> storing.Prepared:
    prepared = storing.prepare(offer, company, user, Calendar())
    prepared.version.typed = typed
    storing.store([prepared], company)
    if prepared.outcome != ReportLine.Outcome.UNCHANGED:
        summary = Text(
            "Typed in offer {code}, version {number}",
            code=offer.code,
            number=prepared.version.number,
        )
        audit.record(user, "offers.typed", prepared.version, summary, company=company)
    return prepared
