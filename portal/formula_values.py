"""openpyxl writes a formula or a value. Excel's Protected View, and any preview, need both."""

from collections.abc import Mapping
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from lxml import etree

from portal.exact import Number

FormulaValue = Number | float | str | None
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"


def with_values(workbook: BytesIO, values: Mapping[str, Mapping[str, FormulaValue]]) -> bytes:
    """`values` are by the sheet's path in the file, then by cell."""
    copy = BytesIO()
    with ZipFile(workbook) as source, ZipFile(copy, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, _filled(part, values[name]) if values.get(name) else part)
    return copy.getvalue()


def _filled(part: bytes, values: Mapping[str, FormulaValue]) -> bytes:
    sheet = etree.fromstring(part)
    for cell in sheet.iterfind(f".//{_MAIN}f/.."):
        if (coordinate := cell.attrib["r"]) in values:
            etree.strip_elements(cell, f"{_MAIN}v")
            cell.attrib["t"], etree.SubElement(cell, f"{_MAIN}v").text = _typed(values[coordinate])
    return etree.tostring(sheet, encoding="utf-8")


def _typed(value: FormulaValue) -> tuple[str, str]:
    if value is None:
        return "e", "#N/A"
    return ("str", value) if isinstance(value, str) else ("n", repr(float(value)))
