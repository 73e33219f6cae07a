"""The shapes that the API's parts share."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination
from pydantic import BeforeValidator, ConfigDict, StringConstraints

from portal.jobs.models import Job
from portal.tables.forms import LONGEST_NOTE

LARGEST_ID = 2**53

DecimalText = Annotated[
    str,
    BeforeValidator(lambda number: number if isinstance(number, str) else f"{number:f}"),
    Field(examples=["1234.56"]),
]
# A `Text`, in the caller's language.
Words = Annotated[str, BeforeValidator(str)]
# PostgreSQL cannot store a NUL.
Note = Annotated[str, StringConstraints(max_length=LONGEST_NOTE, pattern=r"^[^\x00]*$")]


def one_of(choices: Iterable[str], **options: Any) -> Any:
    """In place of an enum, which OpenAPI knows by its bare name: several are called `Kind` or `State`."""
    return Field(json_schema_extra={"enum": [str(choice) for choice in choices]}, **options)


class StrictSchema(Schema):
    """For what a caller sends: a misspelt field or a wrong type is an error, never a default."""

    model_config = ConfigDict(extra="forbid")


class Fault(Schema):
    place: Words = Field(
        description="A field, such as `values.rtn.power`, or empty for the whole request."
    )
    cause: Words


class Errors(Schema):
    errors: list[Fault]


def answers(status: int, schema: Any, *others: int) -> dict[int, Any]:
    return {status: schema, **dict.fromkeys((400, 401, 403, 404, 422, 429, 503, *others), Errors)}


class Paging(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=500)
        offset: int = Field(0, ge=0, le=LARGEST_ID)

    def __init__(self, **options: Any) -> None:
        super().__init__(max_limit=500, **options)


class JobOut(Schema):
    id: UUID
    kind: str
    state: str = one_of(Job.State)
    steps_done: int
    steps: int
    attempts: int
    error: Words | None
    created_at: datetime
    finished_at: datetime | None
