"""ZIP files, workbooks among them, opened within limits.

zipfile unpacks first, and only then cuts a member to the size that it claims. Here a member is
unpacked a step at a time, so a false claim costs one step.
"""

import lzma
import struct
import zipfile
from bz2 import BZ2File
from copy import copy
from io import SEEK_SET, BufferedReader, RawIOBase
from typing import IO, Any, cast
from zipfile import ZIP_BZIP2, ZIP_LZMA, ZIP_STORED, BadZipFile, ZipExtFile, ZipFile, ZipInfo

from portal.errors import BadInput
from portal.files.budget import spend
from portal.text import Text

DAMAGED = Text("The file is damaged or incomplete. Save it again, and upload the new copy.")
_STEP = 2**20
_LONGEST_ENTRY = 1024  # In the archive's list of members, which is read whole.
_LARGEST_DICTIONARY = 2**28  # 7-Zip's, at its highest level.


class Archive(ZipFile):
    def open(self, name: str | ZipInfo, *_: Any, **__: Any) -> IO[bytes]:
        member = name if isinstance(name, ZipInfo) else self.getinfo(name)
        return BufferedReader(_Member(self, member))

    def unpacker(self, member: ZipInfo) -> IO[bytes]:
        """It unpacks no more than it is asked for, and checks the member's size and CRC."""
        if member.compress_type not in (ZIP_BZIP2, ZIP_LZMA):
            return super().open(member)
        as_packed, as_unpacked = _stored(member, member.compress_size), _stored(member)
        del as_packed.CRC
        packed = super().open(as_packed)
        stream = BZ2File(packed) if member.compress_type == ZIP_BZIP2 else _lzma_stream(packed)
        return cast(IO[bytes], ZipExtFile(stream, "r", as_unpacked))


def _stored(member: ZipInfo, size: int | None = None) -> ZipInfo:
    stored = copy(member)
    stored.compress_type = ZIP_STORED
    stored.compress_size = stored.file_size = member.file_size if size is None else size
    return stored


def _lzma_stream(packed: IO[bytes]) -> lzma.LZMAFile:
    """The header is that of APPNOTE 5.8.8."""
    try:
        properties, dictionary = struct.unpack("<4xBI", packed.read(9))
    except struct.error as error:
        raise BadZipFile from error
    options = {"lc": properties % 9, "lp": properties // 9 % 5, "pb": properties // 45}
    options |= {"id": lzma.FILTER_LZMA1, "dict_size": min(dictionary, _LARGEST_DICTIONARY)}
    return lzma.LZMAFile(packed, format=lzma.FORMAT_RAW, filters=[options])


class _Member(RawIOBase):
    """Going back unpacks it again, which costs the budget time but no more bytes."""

    def __init__(self, archive: Archive, member: ZipInfo) -> None:
        self._archive, self._member = archive, member
        self._at = self._furthest = 0
        self._source = archive.unpacker(member)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._at

    def readinto(self, buffer: Any) -> int:
        piece = self._step(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)

    def seek(self, offset: int, whence: int = SEEK_SET) -> int:
        target = offset + (0, self._at, self._member.file_size)[whence]
        if target < self._at:
            self._source, self._at = self._archive.unpacker(self._member), 0
        while self._at < target and self._step(target - self._at):
            pass
        return self._at

    def _step(self, size: int) -> bytes:
        try:
            piece = self._source.read(min(size, _STEP))
        except (lzma.LZMAError, OSError) as error:
            raise BadZipFile from error
        self._at += len(piece)
        spend(size=max(self._at - self._furthest, 0))
        self._furthest = max(self._at, self._furthest)
        return piece


def open_archive(file: IO[bytes], *, most_members: int, most_unpacked_mb: int) -> Archive:
    too_many = Text("The file has more than {limit} parts inside.", limit=most_members)
    try:
        end = zipfile._EndRecData(file)  # type: ignore[attr-defined]
        if end and end[zipfile._ECD_SIZE] > most_members * _LONGEST_ENTRY:  # type: ignore[attr-defined]
            raise BadInput.because(too_many)
        archive = Archive(file)
    except (BadZipFile, NotImplementedError, OSError, ValueError):
        raise BadInput.because(DAMAGED) from None
    members = archive.infolist()
    if len(members) > most_members:
        raise BadInput.because(too_many)
    if sum(member.file_size for member in members) > most_unpacked_mb * 2**20:
        raise BadInput.because(
            Text("Unpacked, the file is larger than {limit} MB.", limit=most_unpacked_mb)
        )
    return archive
