from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext as _
from ninja import Path, Router, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from equalization.api.schemas import (
    CellOut,
    DeclarationOut,
    SubmitIn,
    ValuesIn,
    VersionOut,
    revision_of,
)
from equalization.declarations import selectors, services
from equalization.declarations.forms import SubmitForm
from equalization.declarations.kinds import kinds
from equalization.declarations.workspace import DeclarationWorkspace
from equalization.rules.case import read_map
from equalization.rules.periods import require_year
from portal.api.auth import Call
from portal.api.schemas import Paging, answers
from portal.errors import BadInput, Problem, Refused
from portal.tables import services as tables
from portal.tables.definitions import Cell
from portal.tables.models import Dossier, Version
from portal.text import Text

router = Router(tags=["Declarations"])

if TYPE_CHECKING:
    Kind = StrEnum
else:
    Kind = StrEnum("DeclarationKind", list(kinds()))
_YEARS = [year for kind in kinds().values() for year in kind.years]
Year = Annotated[int, Path(ge=min(_YEARS), le=max(_YEARS), examples=[2025])]


def _versions(request: Call) -> QuerySet[Version]:
    versions = selectors.versions_visible_to(request.auth.user)
    return versions.filter(dossier__company=request.auth.company).select_related(
        "dossier__company", "submission__job"
    )


def _latest(request: Call, kind: Kind, year: int) -> DeclarationWorkspace:
    version = _versions(request).filter(dossier__kind=kind, dossier__year=year).last()
    if version is None:
        raise Http404
    return DeclarationWorkspace.of(version, request.auth.user)


def _require_revision(draft: Version, read: str) -> None:
    if read != (current := revision_of(draft)):
        raise Refused(Text("The draft is now at revision {number}. Read it again.", number=current))


@router.get("declarations", response=answers(200, list[VersionOut]))
@paginate(Paging)
def versions(request: Call) -> QuerySet[Version]:
    """Every version of the company's declarations, the oldest first."""
    return _versions(request).defer("stored_values").order_by("pk")


@router.get("declarations/{kind}/{year}/cells", response=answers(200, list[CellOut], 409))
@paginate(Paging)
def cells(request: Call, kind: Kind, year: Year) -> list[Cell]:
    """The addresses that this kind of declaration has in this year."""
    require_year(year, kinds()[kind].years)
    blank = Version(dossier=Dossier(kind=kind, year=year))
    return list(DeclarationWorkspace.of(blank, request.auth.user).full_schema.cells.values())


@router.get("declarations/{kind}/{year}", response=answers(200, DeclarationOut))
def declaration(request: Call, kind: Kind, year: Year) -> DeclarationWorkspace:
    """The latest version, with what the checks say about it."""
    return _latest(request, kind, year)


@router.put("declarations/{kind}/{year}/values", response=answers(200, DeclarationOut, 409))
@transaction.atomic
def put_values(request: Call, kind: Kind, year: Year, body: ValuesIn) -> DeclarationWorkspace:
    """Save cells in the draft, which is started if need be. If one is wrong, none is saved."""
    user = request.auth.user
    draft = services.start(request.auth.company, year, user, kind.value)
    tables.lock_draft(draft)
    if body.revision is not None:
        _require_revision(draft, body.revision)
    problems: list[Problem] = []
    known = DeclarationWorkspace.of(draft, user).full_schema.cells
    given = {address: "0" if text is None else text for address, text in body.values.items()}
    values = read_map(given, "values", known, problems)
    if problems:
        raise BadInput(
            Problem(str(each.place).replace(": ", ".", 1), each.cause) for each in problems
        )
    current = draft.values
    edits = {
        address: tables.Edit(None if body.values[address] is None else value, current.get(address))
        for address, value in values.items()
    }
    tables.save_cells(draft, edits, user)
    return _latest(request, kind, year)


@router.post("declarations/{kind}/{year}/submit", response=answers(202, DeclarationOut, 409))
@transaction.atomic
def submit(request: Call, kind: Kind, year: Year, body: SubmitIn) -> Status[DeclarationWorkspace]:
    """Freeze the draft and hand it in. Poll `version.job`, then read `version.result_id`."""
    workspace = _latest(request, kind, year)
    if not workspace.user_may_submit:
        raise HttpError(
            403, _("You can fill in this declaration, but you are not entitled to submit it.")
        )
    draft = workspace.version
    tables.lock_draft(draft)
    _require_revision(draft, body.revision)
    form = SubmitForm(workspace, draft.justifications | body.justifications | body.model_dump())
    if problems := list(form.omissions()):
        raise BadInput(problems)
    tables.justify(draft, form.justifications())
    services.submit(draft, workspace.user, revision=draft.revision, reason=body.reason)
    return Status(202, _latest(request, kind, year))


@router.post("declarations/{kind}/{year}/correction", response=answers(200, DeclarationOut, 409))
def start_correction(request: Call, kind: Kind, year: Year) -> DeclarationWorkspace:
    """Open a new draft with the figures of the approved version."""
    services.start_correction(_latest(request, kind, year).dossier, request.auth.user)
    return _latest(request, kind, year)
