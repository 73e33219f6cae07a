"""Files that back up a justification or a comment."""

import hashlib
from collections.abc import Sequence

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Sum

from portal.companies.models import User
from portal.errors import Refused
from portal.tables import services
from portal.tables.models import Attachment, Comment, Dossier, Version
from portal.text import Text

LARGEST_MB, MOST_FILES = 10, 5  # For one comment or justification.
LARGEST_DOSSIER_MB = 200

Files = Sequence["UploadedFile[bytes]"]


@transaction.atomic
def comment(dossier: Dossier, user: User, body: str, files: Files, address: str = "") -> Comment:
    written = services.add_comment(dossier, user, body, address)
    _attach(dossier, user, files, comment=written)
    return written


@transaction.atomic
def back_up(draft: Version, address: str, user: User, files: Files) -> None:
    services.lock_draft(draft)
    _attach(draft.dossier, user, files, version=draft, address=address)


@transaction.atomic
def remove(draft: Version, ids: Sequence[int]) -> None:
    services.lock_draft(draft)
    draft.attachments.filter(pk__in=ids).defer("content").delete()


def _attach(dossier: Dossier, user: User, files: Files, **owner: object) -> None:
    if not files:
        return
    dossier.lock()
    siblings = dossier.attachments.filter(**owner)
    for file in files:
        content = file.read()
        sha256 = hashlib.sha256(content).hexdigest()
        if not siblings.filter(sha256=sha256, name=file.name).exists():
            Attachment.objects.create(
                dossier=dossier,
                name=file.name or "",
                content=content,
                size=len(content),
                sha256=sha256,
                author=user,
                **owner,
            )
    if (
        siblings.count() > MOST_FILES
        or siblings.aggregate(all=Sum("size"))["all"] > LARGEST_MB * 2**20
    ):
        raise Refused(limits())
    if dossier.attachments.aggregate(all=Sum("size"))["all"] > LARGEST_DOSSIER_MB * 2**20:
        raise Refused(
            Text("The attachments of one year may be {size} MB in all.", size=LARGEST_DOSSIER_MB)
        )


def limits() -> Text:
    return Text("Up to {count} files, and {size} MB together.", count=MOST_FILES, size=LARGEST_MB)
