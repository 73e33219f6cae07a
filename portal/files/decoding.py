"""Bytes to text, however the file was saved."""

import codecs
from typing import IO

from portal.errors import BadInput
from portal.text import Text

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(content: bytes) -> str:
    for encoding in _candidates(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # Old Windows tools end a file with Ctrl-Z; joined files may repeat the mark.
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise BadInput.because(Text("This is not a text file in UTF-8, UTF-16 or Windows-1252."))


def stream_encoding(file: IO[bytes]) -> str:
    """The same choice for a file that is too large to hold. The file is left at its start."""
    encoding, *fallbacks = _candidates(file.read(200))
    file.seek(0)
    if fallbacks:
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            while chunk := file.read(2**20):
                decoder.decode(chunk)
        except UnicodeDecodeError:
            encoding = fallbacks[0]
        file.seek(0)
    return encoding


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, in which a line feed is more than its one byte."""
    encoding = _candidates(start)[0]
    return None if encoding.startswith("utf-8") else encoding


def _candidates(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 gives itself away: every other byte of plain text is zero.
    start = content[:200]
    if start[1::2].count(0) > len(start) // 4:
        return ["utf-16-le"]
    if start[0::2].count(0) > len(start) // 4:
        return ["utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]
