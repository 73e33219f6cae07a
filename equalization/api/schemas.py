from datetime import date, datetime
from typing import Any

from ninja import Field, Schema
from pydantic import StrictBool, StrictStr

from equalization.declarations.kinds import kinds
from equalization.declarations.models import Submission
from equalization.declarations.services import ATTESTATION
from equalization.ledger.models import Entry
from equalization.settlement.models import Result
from portal.api.schemas import DecimalText, JobOut, Note, StrictSchema, Words, one_of
from portal.tables.checks import Severity
from portal.tables.models import Version
from portal.units import Unit


def revision_of(version: Version) -> str:
    """A call names a year and not a version, and every draft counts its saves from zero."""
    return f"{version.pk}-{version.revision}"


class CellOut(Schema):
    address: str
    label: Words = Field(alias="full_label")
    unit: Unit = Field(alias="column.unit")
    signed: bool = Field(alias="column.signed")
    decimals: int = Field(alias="column.decimals")
    source: str = Field(alias="table.source")


class ValuesIn(StrictSchema):
    values: dict[str, StrictStr | None] = Field(
        description="By address. `null` blanks a cell; a cell that is not named stays as it is.",
        examples=[{"volumes.TD.points": "1000", "volumes.TD.energy": "2500000.5"}],
    )
    revision: StrictStr | None = Field(
        None, description="If given, nothing is saved unless the draft is still at this revision."
    )


class SubmitIn(StrictSchema):
    revision: StrictStr = Field(description="The revision whose figures you have checked.")
    attested: StrictBool = Field(description=ATTESTATION.template)
    blanks_confirmed: StrictBool = Field(False, description="The blank cells count as zero.")
    justifications: dict[str, Note] = Field({}, description="For each warning, by its `key`.")
    reason: Note = Field("", description="Why an approved declaration is corrected.")


class FindingOut(Schema):
    key: str
    code: str
    severity: Severity
    cells: list[str]
    message: Words
    at_stake: DecimalText | None = Field(
        description="The euro by which the amounts would move if the figures were as expected."
    )


class VersionOut(Schema):
    kind: str = Field(alias="dossier.kind")
    year: int = Field(alias="dossier.year")
    number: int
    revision: str = Field(description="Changes with each save, and never comes back.")
    state: str = one_of(["draft", *Submission.State])
    submitted_at: datetime | None = Field(alias="frozen_at")
    sha256: str = Field(description="Of the submitted figures, as on the receipt.")
    job: JobOut | None = Field(None, alias="submission.job", description="The calculation.")
    result_id: int | None = Field(None, alias="submission.result_id")
    ex_officio: bool = Field(
        False, alias="submission.ex_officio", description="The figures are the Cassa's estimate."
    )
    decision_note: str = Field("", alias="submission.decision_note")

    @staticmethod
    def resolve_revision(version: Version) -> str:
        return revision_of(version)

    @staticmethod
    def resolve_state(version: Version) -> str:
        return "draft" if version.is_draft else version.submission.state


class DeclarationOut(Schema):
    version: VersionOut
    values: dict[str, DecimalText] = Field(alias="version.stored_values")
    blank_count: int
    findings: list[FindingOut]
    justifications: dict[str, str] = Field(alias="version.justifications")


class ResultOut(Schema):
    id: int
    kind: str = Field(alias="version.dossier.kind")
    year: int = Field(alias="version.dossier.year")
    version_number: int = Field(alias="version.number")
    state: Submission.State | None = Field(
        None, alias="version.submission.state", description="Its declaration's. Advances have none."
    )
    is_current: bool = Field(description="False once its version has been computed again.")
    caveat: Words | None = Field(description="Why nothing is due on it even if it is approved.")
    amounts: dict[str, DecimalText] = Field(description="For the year, by mechanism.")
    balance: DecimalText = Field(description="The amounts less the advances.")
    figures: dict[str, Any] = Field(description="As the command gives them with `--json`.")
    complete: bool = Field(description="False while a mechanism waits for its tariffs.")
    invented_tariffs: bool
    case_sha256: str
    software_version: str
    computed_at: datetime

    @staticmethod
    def resolve_is_current(result: Result) -> bool:
        if submission := getattr(result.version, "submission", None):
            return bool(submission.result_id == result.pk)
        return not Result.objects.filter(
            version__dossier=result.version.dossier_id, pk__gt=result.pk
        ).exists()

    @staticmethod
    def resolve_caveat(result: Result) -> object:
        kind = kinds().get(result.version.dossier.kind)
        return kind.caveat(result) if kind else None


class EntryOut(Schema):
    id: int
    year: int
    mechanism: str
    kind: str = one_of(Entry.Kind)
    instalment: int | None
    amount: DecimalText
    day: date = Field(description="When a charge is due, or when a payment was made.")
    result_id: int | None
    settles_id: int | None = Field(description="The charge that a payment is for.")
    against_id: int | None = Field(
        description="Set on a payment that moved no money: the charge that it was offset against."
    )
    reverses_id: int | None
    reference: str | None = Field(description="What a transfer for this charge must quote.")
    note: str
    at: datetime

    @staticmethod
    def resolve_reference(entry: Entry) -> str | None:
        return None if entry.settles_id or entry.reverses_id else entry.reference
