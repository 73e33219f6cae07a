"""Rewriting an .xlsx file that Excel opens and openpyxl does not."""

from io import BytesIO
from zipfile import ZipFile

from defusedxml import ElementTree
from lxml.builder import ElementMaker
from lxml.etree import tostring

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
STRICT = b"http://purl.oclc.org/ooxml/"
_TRANSITIONAL = {
    STRICT + b"spreadsheetml/main": _MAIN.encode(),
    STRICT
    + b"officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
}
# Only these parts hold figures or say where they are.
_NEEDED = (
    "[Content_Types].xml",
    "_rels/",
    "xl/workbook",
    "xl/_rels/",
    "xl/shared",
    "xl/styles.xml",
)


def mended(archive: ZipFile) -> bytes:
    """In the usual namespaces, and with no style but the number formats."""
    copy = BytesIO()
    with ZipFile(copy, "w") as out:
        for name in archive.namelist():
            if name.startswith(_NEEDED) or (
                name.startswith("xl/worksheets/") and name.endswith(".xml")
            ):
                part = archive.read(name)
                for strict, usual in _TRANSITIONAL.items():
                    part = part.replace(strict, usual)
                out.writestr(name, _number_formats_only(part) if name == "xl/styles.xml" else part)
    return copy.getvalue()


def _number_formats_only(styles: bytes) -> bytes:
    root, make = ElementTree.fromstring(styles), ElementMaker(namespace=_MAIN, nsmap={None: _MAIN})
    formats = [
        make.numFmt(numFmtId=each.get("numFmtId", "0"), formatCode=each.get("formatCode", ""))
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    ]
    cells = [
        make.xf(numFmtId=each.get("numFmtId", "0")) for each in root.iterfind("{*}cellXfs/{*}xf")
    ]
    return tostring(make.styleSheet(make.numFmts(*formats), make.cellXfs(*cells or [make.xf()])))
