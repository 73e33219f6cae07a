"""Offers and their results into the database, many at a time."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import msgspec
from django.db import transaction

from offers.indicators.offer import Offer
from offers.models import Basis, OfferVersion, ReportLine, Result
from offers.parameters.calendar import Calendar
from offers.sii.checks import objections
from offers.summing_up import TYPICAL_CONSUMPTION as TYPICAL_CONSUMPTION
from offers.summing_up import Columns, result_columns
from portal import __version__
from portal.chain import records as chain
from portal.companies.models import Company, User

_ENCODER = msgspec.json.Encoder()


@dataclass(slots=True)
class Prepared:
    """An offer with its result, computed before any transaction starts."""

    version: OfferVersion
    result: Result
    outcome: ReportLine.Outcome = ReportLine.Outcome.NEW

    @property
    def key(self) -> tuple[str, str]:
        return self.version.vat_number, self.version.code


def prepare(
    offer: Offer,
    company: Company | None,
    author: User,
    calendar: Calendar,
    columns: Columns | None = None,
) -> Prepared:
    """`columns` are those of its result, if they have been worked out already."""
    document = _ENCODER.encode(offer)
    version = OfferVersion(
        company_id=company.pk if company else None,
        vat_number=offer.vat_number,
        code=offer.code,
        number=1,
        document=document.decode(),
        sha256=hashlib.sha256(document).hexdigest(),
        author_id=author.pk,
        name=offer.name[:255],
        market=offer.market,
        customer=offer.customer,
        pricing=offer.pricing,
        is_placet=offer.placet is not None,
        valid_from=offer.valid_from,
        valid_to=offer.valid_to,
        objections=len(objections(offer)) if offer.details else None,
    )
    return Prepared(
        version, compute(offer, calendar.basis(offer.valid_from, offer.valid_to), columns)
    )


def compute(offer: Offer, basis: Basis, columns: Columns | None = None) -> Result:
    columns = columns or result_columns(offer, basis.context())
    return Result(basis_id=basis.pk, software_version=__version__, **columns)


@transaction.atomic
def store(batch: Sequence[Prepared], company: Company | None) -> None:
    """Add the new and the changed offers, and set each one's outcome. Their keys must differ."""
    if company:
        Company.objects.select_for_update(no_key=True).get(pk=company.pk)
    known = OfferVersion.objects.filter(
        company=company, code__in={each.version.code for each in batch}
    )
    rows = known.order_by("number").values_list(
        "vat_number", "code", "pk", "number", "sha256", "is_current", named=True
    )
    latest = {(row.vat_number, row.code): row for row in rows}

    fresh, replaced, unchanged = [], [], {}
    for each in batch:
        last = latest.get(each.key)
        if last and last.is_current and last.sha256 == each.version.sha256:
            each.outcome, each.version.pk = ReportLine.Outcome.UNCHANGED, last.pk
            unchanged[last.pk] = each
            continue
        if last:
            each.outcome, each.version.number = ReportLine.Outcome.CHANGED, last.number + 1
            replaced.append(last.pk)
        fresh.append(each)

    retire(replaced)
    OfferVersion.objects.bulk_create(each.version for each in fresh)
    for each in fresh:
        each.result.version_id = each.version.pk
    chain.add(Result.objects.bulk_create(each.result for each in fresh))
    for result in Result.objects.filter(version__in=unchanged, is_current=True).only("version_id"):
        unchanged[result.version_id].result = result


def recomputed(version: OfferVersion, calendar: Calendar) -> Result:
    result = compute(version.offer, calendar.basis(version.valid_from, version.valid_to))
    result.version_id = version.pk
    return result


@transaction.atomic
def supersede(fresh: Mapping[int, Result]) -> None:
    """By the id of the result that each replaces. An upload or a refresh may have been quicker."""
    current = Result.objects.filter(pk__in=list(fresh), is_current=True)
    locked = list(
        current.select_for_update(no_key=True).order_by("pk").values_list("pk", flat=True)
    )
    current.filter(pk__in=locked).update(is_current=False)
    chain.add(Result.objects.bulk_create(fresh[pk] for pk in locked))


def retire(version_ids: Sequence[int]) -> None:
    OfferVersion.objects.filter(pk__in=version_ids).update(is_current=False)
    Result.objects.filter(version__in=version_ids, is_current=True).update(is_current=False)
