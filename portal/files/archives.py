"""ZIP files, workbooks among them, opened within limits."""

from typing import IO
from zipfile import BadZipFile, ZipFile

from portal.errors import BadInput
from portal.text import Text

DAMAGED = Text("The file is damaged or incomplete. Save it again, and upload the new copy.")


def open_archive(file: IO[bytes], *, most_members: int, most_unpacked_mb: int) -> ZipFile:
    try:
        archive = ZipFile(file)
    except (BadZipFile, NotImplementedError, ValueError):
        raise BadInput.because(DAMAGED) from None
    members = archive.infolist()
    if len(members) > most_members:
        raise BadInput.because(
            Text("The file has more than {limit} parts inside.", limit=most_members)
        )
    # The sizes can be trusted: zipfile reads no further than a member says it is long.
    if sum(member.file_size for member in members) > most_unpacked_mb * 2**20:
        raise BadInput.because(
            Text("Unpacked, the file is larger than {limit} MB.", limit=most_unpacked_mb)
        )
    return archive
