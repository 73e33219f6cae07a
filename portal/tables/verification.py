from collections.abc import Iterator

from portal.tables.models import Attachment, Upload, Version
from portal.tables.services import fingerprint
from portal.verification import hash_differences, verifies


@verifies("Frozen version", Version.objects.frozen().select_related("dossier__company"))
def version_differences(version: Version) -> Iterator[str]:
    if (found := fingerprint(version)) != version.sha256:
        yield f"the SHA-256 of its figures is {found}, but {version.sha256} is stored"


@verifies("Uploaded table", Upload.objects.defer("content"))
def upload_differences(upload: Upload) -> Iterator[str]:
    return hash_differences("the file", bytes(upload.content), upload.sha256)


@verifies("Attachment", Attachment.objects.defer("content"))
def attachment_differences(attachment: Attachment) -> Iterator[str]:
    return hash_differences("the file", bytes(attachment.content), attachment.sha256)
