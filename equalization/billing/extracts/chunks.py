"""A text file of any size as chunks of whole lines, in UTF-8 and ended by line feeds."""

import codecs
import csv
from collections.abc import Iterator
from io import BytesIO, StringIO
from typing import IO

import numpy as np

from portal.errors import BadInput
from portal.files.decoding import decode
from portal.text import Text

CHUNK_BYTES = 16 * 2**20
_LONGEST_ROW = 2**20


class OpenQuote(Exception):
    def __init__(self, lines_before: int) -> None:
        self.lines_before = lines_before


def chunks_of(file: IO[bytes], wide_encoding: str | None) -> Iterator[bytes]:
    decoder = wide_encoding and codecs.getincrementaldecoder(wide_encoding)()
    rest, ending = b"", b""
    while block := file.read(CHUNK_BYTES):
        if decoder:
            block = decoder.decode(block).encode()
        ending = ending or (b"\n" if b"\n" in block else b"\r")
        if b"\r" in block:
            block = block.replace(b"\r", b"" if ending == b"\n" else b"\n")
        block = rest + block
        end = _end_of_last_row(block)
        if len(rest := block[end:]) > _LONGEST_ROW:
            raise BadInput.because(Text("This file is no table: it has no lines."))
        if end:
            yield _in_utf8(block[:end])
    if rest := rest.rstrip(b"\x1a\n"):
        yield _in_utf8(rest) + b"\n"


def count_lines(chunk: bytes) -> int:
    return _count(chunk, b"\n")


def a_row_a_line(chunk: bytes, separator: str, width: int, *, is_wrapped: bool) -> bytes:
    """For the few chunks with empty lines or with line breaks inside quotes, so that rows keep their numbers."""
    filler = separator.encode() + b"\n"
    if b'"' not in chunk:
        return b"".join(line if line != b"\n" else filler for line in BytesIO(chunk))
    dialect = {"delimiter": separator, "skipinitialspace": separator != "\t"}
    rows = csv.reader(StringIO(chunk.decode(), newline="\n"), **dialect)  # type: ignore[arg-type]
    text, done = StringIO(), 0
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    try:
        for row in rows:
            # A note on two lines has few separators. A quotation mark left open holds whole rows.
            if any("\n" in field and field.count(separator) >= width - 1 for field in row):
                raise csv.Error
            fields = [field.replace("\n", " ") for field in row]
            if is_wrapped:
                fields = next(csv.reader([separator.join(fields)], delimiter=separator), [])
            writer.writerow(fields if len(fields) > 1 else [*fields, "", ""][:2])
            text.write(filler.decode() * (rows.line_num - done - 1))
            done = rows.line_num
    except csv.Error:
        raise OpenQuote(done) from None
    return text.getvalue().encode()


def _end_of_last_row(block: bytes) -> int:
    """Not within quotes, unless a stray one makes it seem that nothing nearby is outside them."""
    last = end = block.rfind(b"\n") + 1
    is_open = b'"' in block and _count(memoryview(block)[:end], b'"') % 2
    while is_open and end and last - end < _LONGEST_ROW // 4:
        earlier = block.rfind(b"\n", 0, end - 1) + 1
        is_open, end = not block.count(b'"', earlier, end) % 2, earlier
    return last if is_open or not end else end


def _count(content: bytes | memoryview, byte: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord(byte)))


def _in_utf8(lines: bytes) -> bytes:
    return lines if lines.isascii() and b"\0" not in lines else decode(lines).encode()
