"""The tables within a file, each as a stream of whole lines, so that none is ever held whole."""

import csv
import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from io import BytesIO, StringIO
from itertools import chain, groupby, islice
from pathlib import PurePosixPath
from typing import IO, cast
from zipfile import BadZipFile, ZipFile

from equalization.billing.extracts.chunks import chunks_of, count_lines
from equalization.billing.extracts.privacy import file_name, without_codes
from portal.errors import BadInput
from portal.files.archives import DAMAGED, open_archive
from portal.files.budget import OverBudget
from portal.files.decoding import wide_encoding
from portal.files.delimited import without_hint
from portal.files.formats import (
    is_compound_file,
    is_gzip,
    is_workbook,
    is_zip,
    read_at_most,
    refuse_oversize,
    refuse_unreadable,
)
from portal.files.lines import Line
from portal.files.sheets import Field, Sheet, row_of, rows_of, separated
from portal.files.workbooks import workbook_lines
from portal.text import Text

MOST_PARTS = 2000
LARGEST_WORKBOOK_MB, LARGEST_UNPACKED_WORKBOOK_MB = 100, 600
HEAD_LINES = 500
_HEAD_BYTES, _LINES_OF_A_SHEET, _DEEPEST = 2**18, 20_000, 2
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml", "Index/Document.iwa"}
_BREAKS = str.maketrans('\t\r\n"', "   '")


@dataclass(frozen=True)
class Part:
    """A CSV file or a worksheet. Its chunks must be used up before the next part is asked for."""

    name: Text
    # Its first rows. None if it holds no table.
    head: Sheet | None
    # In UTF-8, from the first line on. Each ends with a line feed.
    chunks: Iterator[bytes]
    # Within an archive or a workbook, where other things may lie too.
    is_enclosed: bool
    # Each line is a single quoted field, as Excel saves it when set to another separator.
    is_wrapped: bool = False

    @property
    def is_worksheet(self) -> bool:
        return self.head is not None and self.head.cells is not None

    @property
    def separator(self) -> str:
        return (self.head and self.head.separator) or "\t"

    def from_row(self, start: int) -> Iterator[tuple[int, int, bytes]]:
        """Each chunk, after the number of its first line and how many it has."""
        first = next(self.chunks)
        above = csv.reader(map(bytes.decode, BytesIO(first)), delimiter=self.separator)
        list(islice(above, start))
        line = above.line_num + 1
        for chunk in chain([first.split(b"\n", above.line_num)[-1]], self.chunks):
            if lines := count_lines(chunk):
                yield line, lines, chunk
                line += lines


class Unpacker:
    """For all the files of one extract, whose limits it keeps."""

    def __init__(self, holds_table: Callable[[Sheet], bool], most_mb: int | None) -> None:
        self._holds_table, self._most_mb = holds_table, most_mb
        self._unpacked = 0

    def parts(self, name: str, file: IO[bytes], depth: int = 0) -> Iterator[Part]:
        label = file_name(name)
        with _damage_named():
            start = file.read(_HEAD_BYTES)
            file.seek(0)
            if is_gzip(start) and depth <= _DEEPEST:
                yield from self.parts(name, cast(IO[bytes], gzip.GzipFile(fileobj=file)), depth + 1)
            elif is_zip(start) and depth <= _DEEPEST:
                archive = open_archive(file, most_members=MOST_PARTS, most_unpacked_mb=2**30)
                self._refuse_more(sum(each.file_size for each in archive.infolist()))
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    yield from self._worksheets(label, file)
                else:
                    yield from self._members(name, archive, depth)
            elif is_compound_file(start):
                yield from self._worksheets(label, file)
            else:
                refuse_unreadable(start)
                yield self._text(label, file, start)

    def _members(self, name: str, archive: ZipFile, depth: int) -> Iterator[Part]:
        for member in archive.infolist():
            path = PurePosixPath(member.filename)
            if member.is_dir() or any(each.startswith((".", "__MACOSX")) for each in path.parts):
                continue
            if member.flag_bits & 1:
                raise BadInput.because(
                    Text("The archive needs a password. Pack the files again without one.")
                )
            inner = f"{name}/{member.filename}"
            with archive.open(member) as file:
                if _is_no_table(file.read(_HEAD_BYTES)):
                    yield Part(Text.verbatim(file_name(inner)), None, iter(()), True)
                    continue
                file.seek(0)
                for part in self.parts(inner, file, depth + 1):
                    yield replace(part, is_enclosed=True)

    def _text(self, name: str, file: IO[bytes], start: bytes) -> Part:
        chunks = self._counted(chunks_of(file, wide_encoding(start)))
        first = next(chunks, b"\n")
        text = first[: first.rfind(b"\n", 0, _HEAD_BYTES) + 1].decode()
        head = separated(text, self._holds_table)
        is_wrapped = head is not None and head.text != without_hint(text)[0]
        return Part(Text.verbatim(name), head, chain([first], chunks), False, is_wrapped)

    def _counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        with _damage_named():
            for chunk in chunks:
                self._take(len(chunk))
                yield chunk

    def _worksheets(self, name: str, file: IO[bytes]) -> Iterator[Part]:
        file.seek(0)
        content = read_at_most(file, LARGEST_WORKBOOK_MB)
        refuse_oversize(len(content), LARGEST_WORKBOOK_MB)
        if not is_workbook(content):
            refuse_unreadable(content)
        every_line = workbook_lines(content, LARGEST_UNPACKED_WORKBOOK_MB)
        for title, lines in groupby(every_line, lambda line: line.sheet):
            first = list(islice(lines, HEAD_LINES))
            head = Sheet(cells=rows_of(first))
            yield Part(
                Text("{file}, sheet “{sheet}”", file=name, sheet=without_codes(title or "")),
                head if self._holds_table(head) else None,
                self._as_text(first, lines),  # noqa: B031
                is_enclosed=True,
            )

    def _as_text(self, batch: list[Line], others: Iterator[Line]) -> Iterator[bytes]:
        last = 0
        while batch:
            text = StringIO()
            for line in batch:
                text.write("\t\n" * (line.number - last - 1))
                text.write("\t".join(map(_spelt, row_of(line))) + "\t\n")
                last = line.number
            self._take(text.tell())
            yield text.getvalue().encode(errors="replace")
            batch = list(islice(others, _LINES_OF_A_SHEET))

    def _take(self, size: int) -> None:
        self._refuse_more(size)
        self._unpacked += size

    def _refuse_more(self, size: int) -> None:
        if self._most_mb is not None and self._unpacked + size > self._most_mb * 2**20:
            raise OverBudget.because(
                Text(
                    "Unpacked, the files are larger than {limit} MB. Read them on your own machine, with the command read_billing.",
                    limit=Decimal(self._most_mb),
                )
            )


def _is_no_table(start: bytes) -> bool:
    """Such as the PDF that goes with an extract. An empty file is not, since it may be a lost month."""
    if not start.strip() or is_gzip(start) or is_zip(start) or is_compound_file(start):
        return False
    try:
        refuse_unreadable(start)
    except BadInput:
        return True
    return b"\0" in start and not wide_encoding(start)


def _spelt(field: Field) -> str:
    """A numeric cell must not look like `1.234`, which text can mean in two ways."""
    if isinstance(field, str):
        return field.translate(_BREAKS)
    return f"{field:f}0" if field.as_tuple().exponent == -3 else f"{field:f}"


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except (BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, UnicodeError):
        raise BadInput.because(DAMAGED) from None
    except NotImplementedError:
        raise BadInput.because(
            Text("The archive is packed by a method that cannot be read. Use gzip, or unpack it.")
        ) from None
