"""Uploaded files: kept, previewed, and applied whole or not at all."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

from django.db import transaction
from django.utils import timezone

from portal.errors import Refused
from portal.files.layouts import Answers
from portal.layouts.models import choices_of, remember
from portal.numbers.parsing import Convention
from portal.tables import services
from portal.tables.checks import Finding
from portal.tables.definitions import Cell, Values
from portal.tables.diff import Difference, differences
from portal.tables.models import Upload
from portal.tables.reading import Reading
from portal.tables.workspace import Workspace
from portal.text import Text


@dataclass(frozen=True)
class Preview:
    workspace: Workspace
    upload: Upload
    convention: Convention | None
    # What the user has said of its columns and numbers. With nothing, what they said before holds.
    answers: Answers = field(default_factory=dict)

    @cached_property
    def reading(self) -> Reading:
        choices = choices_of(self.workspace.dossier.company, self.answers)
        return self.workspace.read(bytes(self.upload.content), self.convention, choices)

    @property
    def _outcome(self) -> Values:
        merged = self.workspace.version.values | self.reading.values
        return {address: value for address, value in merged.items() if value is not None}

    @property
    def changes(self) -> list[Difference]:
        return differences(self.workspace.full_schema, self.workspace.version.values, self._outcome)

    @property
    def cleared(self) -> int:
        return sum(change.after is None for change in self.changes)

    @property
    def findings(self) -> list[Finding]:
        """What the checks would say afterwards."""
        return self.workspace.check(self._outcome)

    @property
    def placed_findings(self) -> list[tuple[Cell, Finding]]:
        cells = self.workspace.full_schema.cells
        return [(cells[finding.cells[0]], finding) for finding in self.findings]


@transaction.atomic
def receive(workspace: Workspace, name: str, content: bytes) -> Upload:
    version = workspace.version
    services.lock_draft(version)
    # Only an applied file is a record; of the others, the user's latest is enough.
    version.uploads.filter(author=workspace.user, applied_at=None).delete()
    digest = hashlib.sha256(content).hexdigest()
    return Upload.objects.create(
        version=version, name=name, content=content, sha256=digest, author=workspace.user
    )


def apply(preview: Preview, *, revision: int) -> int:
    """Make the changes that the user previewed at `revision`, and return how many they are."""
    workspace, upload = preview.workspace, preview.upload
    if preview.reading.problems:
        raise Refused(Text("The file has problems, so nothing was changed."))
    with transaction.atomic():
        services.lock_draft(workspace.version)
        if workspace.version.revision != revision:
            raise Refused(Text("Figures changed after you opened this page. Review them again."))
        edits = {
            change.cell.address: services.Edit(change.after, change.before)
            for change in preview.changes
        }
        services.save_cells(workspace.version, edits, workspace.user, upload)
        upload.applied_at = timezone.now()
        upload.save(update_fields=["applied_at"])
        if preview.answers and (layout := preview.reading.layout) and layout.columns:
            remember(workspace.dossier.company, layout.signature, preview.answers)
        summary = Text(
            "Applied the file {name} to version {number}",
            name=upload.name,
            number=workspace.version.number,
        )
        services.record(workspace.dossier, workspace.user, "table.uploaded", summary)
    return len(edits)
