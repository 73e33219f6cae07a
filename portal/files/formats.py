"""Telling a file's format from its content, since its name often lies."""

from typing import IO

from portal.errors import BadInput
from portal.text import Text

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8")
NEEDS_PASSWORD = Text(
    "This workbook needs a password to open. Remove the password in Excel, and save it again."
)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_gzip(content: bytes) -> bool:
    return content.startswith(b"\x1f\x8b")


def is_compound_file(content: bytes) -> bool:
    return content.startswith(_COMPOUND_FILE)


def is_old_excel(content: bytes) -> bool:
    """An encrypted .xlsx, and any old Office file, is the same kind of container with other streams."""
    streams = (f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book"))
    return is_compound_file(content) and any(name in content for name in streams)


def is_workbook(content: bytes) -> bool:
    """Or an archive that `workbook_lines` will refuse by name."""
    return is_zip(content) or is_old_excel(content)


def is_xml(start: bytes) -> bool:
    """Byte-order marks and the zeros of UTF-16 aside, XML starts with a bracket."""
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def read_at_most(file: IO[bytes], megabytes: int) -> bytes:
    """One byte more than the limit, so that the reader can refuse the file without loading it."""
    return file.read(megabytes * 2**20 + 1)


def refuse_oversize(size: int, megabytes: int) -> None:
    if size > megabytes * 2**20:
        raise BadInput.because(Text("The file is larger than {limit} MB.", limit=megabytes))


def refuse_unreadable(content: bytes) -> None:
    """Name the formats that people send by mistake, and say what to do."""
    if not content.strip():
        raise BadInput.because(Text("The file is empty."))
    if is_compound_file(content):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise BadInput.because(NEEDS_PASSWORD)
        raise BadInput.because(
            Text(
                "This is an old Excel file (.xls) or another old Office file. Open it and save it in a current format, such as .xlsx or CSV."
            )
        )
    if b"%PDF-" in content[:1024]:
        raise BadInput.because(
            Text(
                "This is a PDF, whose figures cannot be read safely. Upload the file that it was printed from."
            )
        )
    if content.startswith(_PICTURES):
        raise BadInput.because(Text("This is a picture. Upload the file that holds the figures."))
