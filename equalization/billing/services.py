"""An extract from its upload to the draft's cells."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import IO

from django.db import transaction

from equalization.billing.extracts.privacy import file_name
from equalization.billing.extracts.volumes import Volumes
from equalization.billing.models import Extract
from equalization.billing.provenance import BilledWorkspace
from portal.errors import Refused, excerpt
from portal.jobs import attachments
from portal.jobs.services import enqueue
from portal.layouts.curves import ByHeading, remember_choices
from portal.layouts.models import remember, remembered
from portal.tables import services as tables
from portal.tables import uploads
from portal.tables.checks import Finding
from portal.tables.definitions import Cell
from portal.tables.models import Upload
from portal.text import Text

READ_EXTRACT = "billing.extract"
LARGEST_UPLOAD_MB, LARGEST_UNPACKED_MB = 300, 3000
# Remembered like the choices for a heading, but for all of a company's files.
_CLASSES = "tariff-codes"

Files = Sequence[tuple[str, IO[bytes]]]


@transaction.atomic
def receive(
    workspace: BilledWorkspace,
    files: Files,
    *,
    numbers: str = "",
    instead_of: Extract | None = None,
    chosen: ByHeading | None = None,
) -> Extract:
    """What was said of the extract that it replaces still holds."""
    version, company = workspace.version, workspace.dossier.company
    tables.lock_draft(version)
    if instead_of and instead_of.tally:
        given = {file_name(name) for name, _ in files}
        if missing := [each.name for each in instead_of.tally.files if each.name not in given]:
            raise Refused(
                Text(
                    "Choose all the files again. These are missing: {names}.",
                    names=excerpt(", ".join(missing), 300),
                )
            )
    known = remembered(company)
    classes = known.pop(_CLASSES, {})
    before = instead_of.job.arguments if instead_of else {}
    # As with any upload, only the user's latest try is kept.
    version.extracts.filter(upload=None, job__requested_by=workspace.user).delete()
    job = enqueue(
        READ_EXTRACT,
        user=workspace.user,
        company=company,
        numbers=numbers or before.get("numbers", ""),
        chosen={**before.get("chosen", {}), **(chosen or {})},
        remembered=known,
    )
    attachments.attach_for_now(job, files)
    return Extract.objects.create(
        version=version, job=job, classes=instead_of.classes if instead_of else classes
    )


def _lock(workspace: BilledWorkspace, extract: Extract) -> None:
    tables.lock_draft(workspace.version)
    if not workspace.version.extracts.filter(pk=extract.pk, upload=None).exists():
        raise Refused(Text("This item changed after you opened the page. Check it again."))
    extract.refresh_from_db(fields=["classes"])


@transaction.atomic
def match(workspace: BilledWorkspace, extract: Extract, classes: Mapping[str, str]) -> None:
    _lock(workspace, extract)
    merged = extract.classes | dict(classes)
    extract.classes = {code: name for code, name in merged.items() if name and name != code}
    extract.save(update_fields=["classes"])


@dataclass(frozen=True)
class Preview:
    workspace: BilledWorkspace
    extract: Extract

    @cached_property
    def volumes(self) -> Volumes:
        if self.extract.tally is None:
            raise Refused(Text("This item changed after you opened the page. Check it again."))
        return Volumes(self.extract.tally, self.extract.classes)

    @cached_property
    def content(self) -> bytes:
        return self.volumes.summary.to_csv()

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def of_the_table(self) -> uploads.Preview:
        return uploads.Preview(self.workspace, Upload(content=self.content), None)

    @property
    def findings(self) -> list[tuple[Cell, Finding]]:
        """Not those on the sections that are still to be filled in."""
        own = set(self.workspace.billed_cells)
        return [(cell, each) for cell, each in self.of_the_table.placed_findings if cell in own]

    @property
    def kept(self) -> list[Cell]:
        """Figures that were typed, and that the extract has no rows for."""
        values, read = self.workspace.version.values, self.of_the_table.reading.values
        return [
            cell
            for cell in self.workspace.billed_cells
            if values.get(cell.address) and cell.address not in read
        ]


@transaction.atomic
def apply(
    workspace: BilledWorkspace, extract: Extract, *, revision: int, fingerprint: str, consents: bool
) -> int:
    """Its summary is applied as an uploaded file is. Returns how many cells changed."""
    _lock(workspace, extract)
    preview = Preview(workspace, extract)
    if preview.volumes.problems:
        raise Refused(Text("The file has problems, so nothing was changed."))
    if fingerprint != preview.fingerprint:
        raise Refused(Text("Figures changed after you opened this page. Review them again."))
    if preview.volumes.thin_months and not consents:
        raise Refused(Text("Some months look incomplete. Confirm that no file is missing."))
    company, name = workspace.dossier.company, f"volumes-{workspace.dossier.year}.csv"
    extract.upload = uploads.receive(workspace, name, preview.content)
    count = uploads.apply(uploads.Preview(workspace, extract.upload, None), revision=revision)
    extract.save(update_fields=["upload"])
    remember_choices(extract.job)
    remember(company, _CLASSES, extract.classes)
    return count
