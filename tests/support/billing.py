import gzip
import zipfile
from datetime import date
from io import BytesIO
from pathlib import Path

import openpyxl

from equalization.billing.extracts.reading import Source, read_extract
from equalization.billing.extracts.volumes import Volumes
from portal.files.layouts import Choices

CASES = Path(__file__).parents[1] / "equalization" / "billing"
HEADING = "pod,class,from,to,kw,kwh"
A, B, C = (f"IT999E0000000{number}" for number in (1, 2, 3))


def table(*rows, heading=HEADING):
    return "".join(f"{line}\n" for line in (heading, *rows))


def whole_year(pod=A, code="TD", kw=3, kwh=2400):
    return f"{pod},{code},2024-01-01,2024-12-31,{kw},{kwh}"


def read(*files, year=2024, classes=None, most_mb=None, **choices):
    """The files are called a.csv, b.csv and so on."""
    contents = [each.encode() if isinstance(each, str) else each for each in files]
    sources = [
        Source(f"{chr(97 + at)}.csv", len(content), lambda content=content: BytesIO(content))
        for at, content in enumerate(contents)
    ]
    return Volumes(read_extract(sources, year, Choices(choices), most_mb=most_mb), classes or {})


def said(problems):
    return [str(each) for each in problems]


def values(volumes):
    assert said(volumes.problems) == []
    return {address: f"{each.value:f}" for address, each in volumes.cells.items()}


def zipped(**members):
    content = BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def gzipped(text):
    return gzip.compress(text.encode())


def workbook(**sheets):
    book, content = openpyxl.Workbook(), BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


YEAR_IN_CELLS = [A, "TD", date(2024, 1, 1), date(2024, 12, 31)]
