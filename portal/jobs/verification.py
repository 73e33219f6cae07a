import hashlib
from collections.abc import Iterator

from portal.jobs.attachments import opened
from portal.jobs.models import Attachment
from portal.verification import verifies


@verifies("Uploaded file", Attachment.objects.filter(job__keeps_files=True))
def attachment_differences(attachment: Attachment) -> Iterator[str]:
    with opened(attachment) as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    if found != attachment.sha256:
        yield f"the SHA-256 of the file is {found}, but {attachment.sha256} is stored"
