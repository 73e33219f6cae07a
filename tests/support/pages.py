import html
import json
import re
from io import BytesIO

import openpyxl
from django.utils.html import strip_tags
from pypdf import PdfReader


def text_of(response):
    """What a reader sees, on one line."""
    return " ".join(html.unescape(strip_tags(response.content.decode().replace("<", " <"))).split())


def field_value(response, name):
    match = re.search(rf'name="{re.escape(name)}"[^>]*?value="([^"]*)"', response.content.decode())
    return html.unescape(match[1])


def section_form(response, typed):
    """What the browser would send from this section's page after typing into some cells."""
    seen = field_value(response, "seen")
    content = response.content.decode()
    shown = {
        address: field_value(response, address)
        for address in json.loads(seen)
        if f'<input name="{address}"' in content
    }
    return {"seen": seen, "page_language": field_value(response, "page_language"), **shown, **typed}


def downloaded(response):
    assert response["Content-Disposition"].startswith("attachment")
    return b"".join(response.streaming_content)


def open_workbook(content, **options):
    return openpyxl.load_workbook(BytesIO(content), **options)


def named_cell(workbook, name):
    ((title, coordinate),) = workbook.defined_names[name].destinations
    return workbook[title][coordinate.replace("$", "")]


def rows_of(sheet):
    return [[value for value in row if value is not None] for row in sheet.values]


def pdf_text(response):
    return " ".join(
        " ".join(
            page.extract_text() for page in PdfReader(BytesIO(downloaded(response))).pages
        ).split()
    )
