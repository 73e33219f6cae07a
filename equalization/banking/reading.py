"""A statement's file, whatever its format."""

import zlib
from collections.abc import Iterator
from io import BytesIO
from zipfile import BadZipFile

from equalization.banking.bank_table import read_table
from equalization.banking.camt import read_camt
from equalization.banking.movements import EURO, MOST_MOVEMENTS, TOO_MANY, Reading, one_line
from portal.errors import BadInput, Problem
from portal.files.archives import DAMAGED, open_archive
from portal.files.formats import is_xml, is_zip, refuse_oversize
from portal.files.layouts import Choices
from portal.text import Text

LARGEST_MB = 20
_MOST_MEMBERS = 1000
_IN_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}


def read_statement(content: bytes, choices: Choices | None = None) -> list[Reading]:
    """One reading, or one for each sheet, or for each file in an archive."""
    refuse_oversize(len(content), LARGEST_MB)
    readings: list[Reading] = []
    for name, member in _members(content):
        try:
            found = (
                [read_camt(member)]
                if is_xml(member[:200])
                else read_table(member, choices or Choices())
            )
            for reading in found:
                reading.name = name
                reading.notices += _currency_notices(reading)
                readings.append(reading)
        except BadInput as error:
            error.problems = tuple(within(name, each) for each in error.problems)
            raise
        if sum(len(each.lines) for each in readings) > MOST_MOVEMENTS:
            raise BadInput.because(TOO_MANY)
    return readings


def within(name: str, problem: Problem) -> Problem:
    if not (name and problem.place):
        return Problem(name or problem.place, problem.cause)
    return Problem(Text("{first} · {second}", first=name, second=problem.place), problem.cause)


def _members(content: bytes) -> Iterator[tuple[str, bytes]]:
    """Banks hand out a month of daily statements as one archive."""
    if not is_zip(content):
        yield "", content
        return
    archive = open_archive(BytesIO(content), most_members=_MOST_MEMBERS, most_unpacked_mb=100)
    if _IN_A_WORKBOOK & set(archive.namelist()):
        yield "", content
        return
    names = [
        name
        for name in sorted(archive.namelist())
        if not (name.endswith("/") or "__MACOSX/" in name or name.split("/")[-1].startswith("."))
    ]
    if not names:
        raise BadInput.because(Text("The file is empty."))
    refuse_oversize(sum(archive.getinfo(name).file_size for name in names), LARGEST_MB)
    for name in names:
        try:
            member = archive.read(name)
        except (BadZipFile, RuntimeError, EOFError, OSError, ValueError, zlib.error):
            raise BadInput.because(DAMAGED, one_line(name, 80)) from None
        yield one_line(name, 80), member


def _currency_notices(reading: Reading) -> list[Problem]:
    return [
        Problem("", Text("Movements in {currency} match nothing.", currency=currency))
        for currency in sorted({each.currency for each in reading.lines} - {EURO})
    ]
