from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from ninja import Path, Query, Router
from ninja.pagination import paginate

from equalization.api.schemas import EntryOut, ResultOut
from equalization.ledger.models import Entry
from equalization.settlement.models import BULKY_FIELDS, Result
from portal.api.auth import Call
from portal.api.schemas import LARGEST_ID, Paging, answers

router = Router(tags=["Results and ledger"])

Id = Annotated[int, Path(ge=1, le=LARGEST_ID)]
AnyYear = Annotated[int, Query(ge=0, le=9999, description="0 for every year.")]


def _results(request: Call) -> QuerySet[Result]:
    results = Result.objects.filter(version__dossier__company=request.auth.company)
    return results.select_related("version__dossier", "version__submission").defer(
        *BULKY_FIELDS, "version__stored_values"
    )


@router.get("results", response=answers(200, list[ResultOut]))
@paginate(Paging)
def results(request: Call, year: AnyYear = 0) -> QuerySet[Result]:
    """Every calculation of the company's declarations and booked advances, the oldest first."""
    return _results(request).filter(**({"version__dossier__year": year} if year else {}))


@router.get("results/{id}", response=answers(200, ResultOut))
def result(request: Call, id: Id) -> Result:
    return get_object_or_404(_results(request), pk=id)


@router.get("results/{id}/case", response=answers(200, dict[str, Any]))
def case(request: Call, id: Id) -> HttpResponse:
    """The case file, byte for byte as `case_sha256` has it."""
    return HttpResponse(result(request, id).case_file, content_type="application/json")


@router.get("ledger", response=answers(200, list[EntryOut]))
@paginate(Paging)
def ledger(request: Call, year: AnyYear = 0) -> QuerySet[Entry]:
    """Charges, payments and reversals, in the order in which they were entered."""
    return Entry.objects.filter(company=request.auth.company, **({"year": year} if year else {}))
