"""A seller's calls. They go through the same services as its pages."""

from datetime import date
from typing import Any, Literal
from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from ninja import Field, File, Router, Schema, Status, UploadedFile
from ninja.pagination import paginate

from offers import uploading
from offers.indicators import report
from offers.models import ReportLine, Result
from offers.readers.files import LARGEST_FILE_MB
from offers.sii.checks import Verdict
from portal.api.auth import Bearer, Call
from portal.api.schemas import JobOut, Paging, Words, answers
from portal.companies.models import Company
from portal.files.formats import refuse_oversize
from portal.jobs.models import Job

router = Router(auth=Bearer(Company.Kind.SELLER), tags=["Offers"])


class OfferOut(Schema):
    code: str = Field(alias="version.code")
    name: str = Field(alias="version.name")
    version_number: int = Field(alias="version.number")
    valid_from: date | None = Field(alias="version.valid_from")
    valid_to: date | None = Field(alias="version.valid_to")
    month: date = Field(alias="basis.month", description="Whose parameters were used.")
    rules: str = Field(alias="basis.rules")
    invented_parameters: bool = Field(alias="basis.invented")
    indicators: dict[str, Any] = Field(description="As `perequa indicators --json` gives them.")
    sii: dict[str, Any] | None = Field(
        description="Why the SII would refuse it, as that command gives it. Null if it was stored without its contacts and terms."
    )

    @staticmethod
    def resolve_sii(result: Result) -> dict[str, Any] | None:
        offer = result.version.offer
        return Verdict.on(offer, timezone.localdate()).to_json() if offer.details else None

    @staticmethod
    def resolve_indicators(result: Result) -> dict[str, Any]:
        return report.to_json(result.indicators, str)


class LineOut(Schema):
    file: str
    code: str
    outcome: ReportLine.Outcome
    reason: Words | None
    offer: OfferOut | None = Field(alias="result")


@router.get("offers", response=answers(200, list[OfferOut]))
@paginate(Paging)
def offers(request: Call) -> QuerySet[Result]:
    """The company's current offers, with their indicators."""
    results = Result.objects.filter(is_current=True, version__company=request.auth.company)
    return results.select_related("version", "basis").order_by("version")


@router.post("offers/uploads", response=answers(202, JobOut, 409))
def upload_offers(
    request: Call, files: File[list[UploadedFile]], numbers: Literal["", "it", "en"] = ""
) -> Status[Job]:
    """XML, ZIP or CSV files, as on the page. Poll the job, then read its report.

    `numbers` says how a CSV file writes a price such as 1.234.
    """
    refuse_oversize(sum(file.size or 0 for file in files), LARGEST_FILE_MB)
    named: list[Any] = [(file.name, file) for file in files]
    return Status(202, uploading.receive(named, request.auth.company, request.auth.user, numbers))


@router.get("offers/uploads/{id}", response=answers(200, list[LineOut]))
@paginate(Paging)
def upload_report(request: Call, id: UUID) -> QuerySet[ReportLine]:
    """What became of each record. `id` is the job's, and the list grows until it is done."""
    job = get_object_or_404(Job, company=request.auth.company, kind=uploading.READ, pk=id)
    return job.offer_lines.select_related("result__version", "result__basis")
