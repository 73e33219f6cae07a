"""Any file of offers: its format is told from its content."""

import zlib
from collections.abc import Callable, Iterator
from functools import partial
from io import SEEK_END
from pathlib import PurePosixPath
from typing import IO, NamedTuple
from zipfile import BadZipFile

from offers.indicators.offer import Offer
from offers.readers.fields import Prices, Rejected, Whole
from offers.readers.placet_csv import read_placet
from offers.readers.sii_xml import Unread, xml_records
from portal.errors import BadInput, excerpt
from portal.files.archives import DAMAGED, open_archive
from portal.files.budget import OverBudget, spend
from portal.files.decoding import decode
from portal.files.formats import is_xml, is_zip, read_at_most, refuse_oversize, refuse_unreadable
from portal.text import Text

LARGEST_FILE_MB = 300
LARGEST_CSV_MB = 25
MOST_ZIP_MEMBERS = 5000
_START = 4096
_LITTER = {"thumbs.db", "desktop.ini"}

Records = Iterator[Offer | Rejected | Unread]


class Unreadable(NamedTuple):
    """A whole file that gave no offers, or no more of them."""

    reason: Text


class Entry(NamedTuple):
    file: str
    record: Offer | Rejected | Unreadable | Unread


def read_offers(
    name: str,
    file: IO[bytes],
    prices: Prices | None = None,
    whole: Whole = Whole.ALL,
    *,
    defer: bool = False,
) -> Iterator[Entry]:
    """Only with `defer` may a record be `Unread`."""
    read = partial(_read_plain, prices=prices, whole=whole, defer=defer)
    try:
        refuse_oversize(size := file.seek(0, SEEK_END), LARGEST_FILE_MB)
        if is_zip(_start_of(file)):
            yield from _read_archive(name, file, read)
        else:
            spend(size=size)
            yield from _entries(name, read(file))
    except BadInput as error:
        yield Entry(name, Unreadable(error.problems[0].text))


def _entries(name: str, records: Records) -> Iterator[Entry]:
    for record in records:
        spend(records=1)
        yield Entry(name, record)


def _start_of(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(_START)
    file.seek(0)
    return start


def _read_plain(file: IO[bytes], prices: Prices | None, whole: Whole, defer: bool) -> Records:
    start = _start_of(file)
    if is_zip(start):
        raise BadInput.because(Text("An archive or a workbook inside an archive is not opened."))
    refuse_unreadable(start)
    if is_xml(start):
        return xml_records(file, whole, defer)
    content = read_at_most(file, LARGEST_CSV_MB)
    refuse_oversize(len(content), LARGEST_CSV_MB)
    return read_placet(decode(content), prices, whole)


def _read_archive(
    name: str, file: IO[bytes], read: Callable[[IO[bytes]], Records]
) -> Iterator[Entry]:
    archive = open_archive(file, most_members=MOST_ZIP_MEMBERS, most_unpacked_mb=LARGEST_FILE_MB)
    if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise BadInput.because(Text("This is a workbook. Save the sheet of PLACET offers as CSV."))
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not _is_litter(member.filename)
    ]
    if not members:
        raise BadInput.because(Text("The file is empty."))
    for member in members:
        inner = f"{name}/{excerpt(member.filename, 200)}"
        try:
            if member.flag_bits & 1:
                raise BadInput.because(
                    Text("The archive needs a password. Pack the files again without one.")
                )
            with archive.open(member) as content:
                yield from _entries(inner, read(content))
        except OverBudget:
            raise
        except BadInput as error:
            yield Entry(inner, Unreadable(error.problems[0].text))
        except (BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError):
            yield Entry(inner, Unreadable(DAMAGED))


def _is_litter(path: str) -> bool:
    """What macOS and Windows add to an archive."""
    name = PurePosixPath(path).name
    return path.startswith("__MACOSX/") or name.startswith(".") or name.casefold() in _LITTER
