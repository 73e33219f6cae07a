"""The API itself, with the calls that every company has."""

from typing import Any
from uuid import UUID

from django.conf import settings
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import NinjaAPI, Router, Schema
from ninja.parser import Parser

from portal.api import errors, idempotency
from portal.api.auth import Bearer, Call
from portal.api.schemas import JobOut, answers, one_of
from portal.companies.models import Company
from portal.files.documents import parse_json
from portal.jobs import services as jobs
from portal.jobs.models import Job

_DESCRIPTION = """
Make a token under *Your account*, and send it as `Authorization: Bearer TOKEN`. It acts as you, for one company.

Decimals are text, such as `"1234.56"`. A positive amount goes from the Cassa to the company.
Lists take `limit` and `offset`. Messages are Italian, or English with `Accept-Language: en`.

Perequa is not an official service of ARERA or of the Cassa.
"""


class _Parser(Parser):
    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        """A cell that is given twice is refused, and not settled by the last word."""
        return parse_json(request.body, numbers_as_text=False)


class _API(NinjaAPI):
    def get_openapi_schema(self, **options: Any) -> Any:
        """Every call that writes takes the key, so none has to declare it."""
        document = super().get_openapi_schema(**options)
        for calls in document["paths"].values():
            for method, call in calls.items():
                if method.upper() in idempotency.WRITING:
                    call["parameters"] = [*call["parameters"], idempotency.PARAMETER]
        return document


api = _API(
    title="Perequa", version="1", description=_DESCRIPTION, urls_namespace="api", parser=_Parser()
)
errors.install(api)
router = Router(auth=Bearer(), tags=["General"])


class Me(Schema):
    username: str
    company: str
    vat_number: str
    kind: str = one_of(Company.Kind)
    may_submit: bool


@router.get("me", response=answers(200, Me))
def me(request: Call) -> Me:
    """Whom the token acts for."""
    user, company = request.auth.user, request.auth.company
    return Me(
        username=user.username,
        company=company.name,
        vat_number=company.vat_number,
        kind=company.kind,
        may_submit=user.may_submit_for(company),
    )


@router.get("jobs/{id}", response=answers(200, JobOut))
def job(request: Call, id: UUID) -> Job:
    """Poll it, about once a second, until `state` is `done` or `failed`."""
    return get_object_or_404(Job, company=request.auth.company, pk=id)


@router.post("jobs/{id}/retry", response=answers(200, JobOut, 409))
def retry_job(request: Call, id: UUID) -> Job:
    """Give a failed job three more attempts."""
    jobs.retry(job(request, id), request.auth.user)
    return job(request, id)


api.add_router("", router)
for path in settings.API_ROUTERS:
    api.add_router("", path)
