"""A small XML document, read whole. Entities are not expanded, and nothing is fetched."""

import re

from lxml import etree

from portal.errors import BadInput
from portal.files.decoding import decode
from portal.text import Text

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def parse_xml(content: bytes, if_broken: Text) -> etree._Element:
    # Decoded here, since a program that saves it again may change the encoding and not the declaration.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", decode(content))
    parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(text, parser)
    except etree.XMLSyntaxError as error:
        raise BadInput.because(if_broken, Text("line {line}", line=error.lineno or 1)) from None
