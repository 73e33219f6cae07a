import html
import json
import re
from io import BytesIO

import lxml.html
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


def form_of(response, button):
    """Where the form with this button goes, and what a browser would send on pressing it."""
    page = lxml.html.fromstring(response.content)
    (pressed,) = [each for each in page.iter("button") if each.text_content().strip() == button]
    form = next(pressed.iterancestors("form"))
    sent = {}
    for name, value in form.form_values():
        sent.setdefault(name, []).append(value)
    if name := pressed.get("name"):
        sent[name] = pressed.get("value", "")
    here = response.request["PATH_INFO"]
    return pressed.get("formaction") or form.get("action") or here, sent


def press(client, response, button, **typed):
    url, sent = form_of(response, button)
    return client.post(url, sent | typed, follow=True)
