"""Files that a job reads. They go through the database, so that workers need no shared disk,
and in pieces, so that neither side holds a whole file in memory."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO
from uuid import UUID

from portal.files import formats
from portal.jobs.models import Attachment, Job, Piece

_PIECE_BYTES = 4 * 2**20


def attach(job: Job, name: str, file: IO[bytes]) -> Attachment:
    attachment = Attachment.objects.create(job=job, name=name)
    digest = hashlib.sha256()
    while piece := file.read(_PIECE_BYTES):
        Piece.objects.create(attachment=attachment, packed=zlib.compress(piece, 1))
        digest.update(piece)
        attachment.size += len(piece)
    attachment.sha256 = digest.hexdigest()
    attachment.save()
    return attachment


def attach_for_now(job: Job, files: Iterable[tuple[str, IO[bytes]]]) -> None:
    """Files that must not outlast the job, however it ends."""
    job.keeps_files = False
    job.save(update_fields=["keeps_files"])
    for name, file in files:
        attach(job, name, file)


def discard(job_ids: Iterable[UUID]) -> None:
    """Of jobs that have ended. Each file's name, size and hash stay."""
    jobs = Job.objects.filter(pk__in=job_ids)
    Piece.objects.filter(attachment__job__in=jobs).delete()
    jobs.update(keeps_files=False)


@contextmanager
def opened(attachment: Attachment) -> Iterator[IO[bytes]]:
    with TemporaryFile() as file:
        for pk in attachment.pieces.order_by("pk").values_list("pk", flat=True):
            file.write(zlib.decompress(Piece.objects.get(pk=pk).packed))
        file.seek(0)
        yield file


def read_at_most(attachment: Attachment, megabytes: int) -> bytes:
    with opened(attachment) as file:
        return formats.read_at_most(file, megabytes)
