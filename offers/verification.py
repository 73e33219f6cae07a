from collections.abc import Iterator

from offers.indicators.pricing import indicators
from offers.indicators.report import figures_of
from offers.models import OfferVersion, Result
from portal.verification import hash_differences, verifies


@verifies("Offer", OfferVersion.objects.all())
def offer_differences(version: OfferVersion) -> Iterator[str]:
    return hash_differences("the offer", version.document.encode(), version.sha256)


@verifies("Offer result", Result.objects.select_related("version").prefetch_related("basis"))
def result_differences(result: Result) -> Iterator[str]:
    stored = figures_of(result.indicators)
    if stored != (replayed := figures_of(indicators(result.version.offer, result.basis.context()))):
        yield f"ICF, IP and IC are stored as {stored}, but the replay gives {replayed}"
