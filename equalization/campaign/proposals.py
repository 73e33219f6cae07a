"""What a job on many companies would book."""

from collections.abc import Collection

from django.urls import reverse

from equalization.advances.estimates import Estimate, estimates
from equalization.advances.services import to_book
from equalization.campaign.campaigns import Campaign
from equalization.declarations.models import DECLARATION
from equalization.declarations.selectors import submissions_of
from equalization.ledger.previews import Proposal
from equalization.review import proposals
from portal.companies.models import Company, User
from portal.text import Text

NOTHING_WAITS = Text("It has no declaration that awaits a decision.")


def approvals(
    year: int, companies: Collection[int], analyst: User, kind: str = DECLARATION
) -> list[Proposal]:
    waiting = list(
        submissions_of(year, kind)
        .undecided()
        .filter(version__dossier__company__in=companies)
        .select_related("version__dossier__company", "result", "job")
        .defer("result__terms")
        .order_by("version__dossier__company__name")
    )
    others = Company.objects.filter(pk__in=companies).exclude(
        pk__in=[each.company.pk for each in waiting]
    )
    url = Campaign(year, kind).url()
    return [
        *proposals.approvals(waiting, analyst),
        *(Proposal(company, url, [], obstacle=NOTHING_WAITS) for company in others),
    ]


def advances(year: int, companies: Collection[int]) -> list[Proposal]:
    return [_advances(each) for each in estimates(year) if each.company.pk in companies]


def _advances(estimate: Estimate) -> Proposal:
    company, calculation = estimate.company, estimate.calculation
    url = reverse("advances:company", args=[estimate.year, company.pk])
    if estimate.doubt:
        doubt = Text("{doubt} If they are right, book it on its own page.", doubt=estimate.doubt)
        return Proposal(company, url, [], obstacle=doubt)
    if calculation is None or not estimate.is_to_book:
        obstacle = estimate.obstacle or Text("These advances are already booked.")
        return Proposal(company, url, [], obstacle=obstacle)
    return Proposal(
        company, url, to_book(estimate), choice=f"{company.pk}:{calculation.case.sha256}"
    )
