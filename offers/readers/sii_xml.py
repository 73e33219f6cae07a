"""An XML file of one offer or of a whole market, read as a stream."""

import re
from collections.abc import Iterator
from io import TextIOWrapper
from itertools import islice
from typing import IO, Any, NamedTuple

from lxml import etree

from offers.indicators.offer import Offer
from offers.readers import fields
from offers.readers.fields import Rejected, Whole
from offers.readers.sii_offer import read_offer
from portal.errors import BadInput, excerpt
from portal.files.budget import spend
from portal.files.decoding import stream_encoding
from portal.files.vat_numbers import vat_number
from portal.text import Text

_CHUNK = 2**16
# No offer comes near this. It bounds the memory that a file with no offers in it can take.
_LARGEST_OFFER_MB = 5
# Many wait in memory at once.
_LARGEST_UNREAD = 2**15
_TAGS = ("{*}offerta", "{*}Offerta", "{*}OFFERTA")
_SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "load_dtd": False,
    "no_network": True,
    "remove_comments": True,
    "remove_pis": True,
    "remove_blank_text": True,
}
_PARSER = etree.XMLParser(**_SAFE)
_DECLARATION = re.compile(r"\s*(<\?xml[^>]*>)?")
_TOKEN = re.compile(
    r"<!--.*?(?:-->|\Z)|<(?:\w+:)?offerta[\s>].*?(?:</(?:\w+:)?offerta\s*>|(?=<(?:\w+:)?offerta[\s>])|\Z)",
    re.DOTALL | re.IGNORECASE,
)
_PREFIX = re.compile(r"(</?)\w+:")


class Unread(NamedTuple):
    """One offer's well-formed XML, which another process can read."""

    xml: bytes
    whole: bool


def finished(record: Offer | Rejected | Unread) -> Offer | Rejected:
    if not isinstance(record, Unread):
        return record
    return read_offer(etree.fromstring(record.xml, _PARSER), record.whole)


def read_xml(file: IO[bytes], whole: Whole = Whole.ALL) -> Iterator[Offer | Rejected]:
    return map(finished, xml_records(file, whole, defer=False))


def xml_records(file: IO[bytes], whole: Whole, defer: bool) -> Iterator[Offer | Rejected | Unread]:
    encoding = stream_encoding(file)
    count = 0
    try:
        for element in _elements(_chunks(file, encoding)):
            yield (defer and _unread(element, whole)) or _read(element, whole)
            count += 1
    except etree.XMLSyntaxError as error:
        # One stray "&" must not cost the offers after it: take them one by one.
        damage = Text(
            "The XML is broken at line {line}: {cause}",
            line=error.lineno or 1,
            cause=excerpt(error.msg, 120),
        )
        yield from _salvage(_chunks(file, encoding), count, damage, whole)
    else:
        if not count:
            raise BadInput.because(Text("This XML file has no Offerta element."))


def _chunks(file: IO[bytes], encoding: str) -> Iterator[str]:
    """The text without its declaration, whose encoding editors leave as it was when they save."""
    file.seek(0)
    reader = TextIOWrapper(file, encoding, errors="replace", newline="")
    try:
        start = reader.read(_CHUNK).lstrip("\ufeff")
        yield _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), start, count=1)
        yield from iter(lambda: reader.read(_CHUNK), "")
    finally:
        if not file.closed:
            reader.detach()


def _elements(chunks: Iterator[str]) -> Iterator[etree._Element]:
    parser = etree.XMLPullParser(("end",), tag=_TAGS, **_SAFE)
    since_last_offer = 0
    for chunk in chunks:
        parser.feed(chunk)
        since_last_offer += len(chunk)
        for _, element in parser.read_events():
            yield element
            since_last_offer = 0
            element.clear()
            while element.getprevious() is not None and (parent := element.getparent()) is not None:
                del parent[0]
        _refuse_long_stretch(since_last_offer)
    parser.close()
    yield from (element for _, element in parser.read_events())


def _refuse_long_stretch(length: int) -> None:
    if length > _LARGEST_OFFER_MB * 2**20:
        raise BadInput.because(
            Text("No offer ends within {limit} MB of this XML file.", limit=_LARGEST_OFFER_MB)
        )


def _uses_an_entity(element: etree._Element) -> bool:
    return next(element.iter(etree.Entity), None) is not None


def _unread(element: etree._Element, whole: Whole) -> Unread | None:
    if element.getparent() is None or _uses_an_entity(element):
        return None
    xml = etree.tostring(element, with_tail=False)
    return Unread(xml, whole is Whole.ALL) if len(xml) <= _LARGEST_UNREAD else None


def _read(element: etree._Element, whole: Whole) -> Offer | Rejected:
    if not _uses_an_entity(element):
        is_alone = whole is Whole.SINGLE and element.getparent() is None
        return read_offer(element, is_alone or whole is Whole.ALL)
    return _rejected(
        etree.tostring(element, encoding="unicode"),
        Text(
            "The offer uses an XML entity, which is never resolved. Write the value in its place."
        ),
    )


def _salvage(
    chunks: Iterator[str], already_read: int, damage: Text, whole: Whole
) -> Iterator[Offer | Rejected]:
    any_sound, any_broken, ends_whole = already_read > 0, False, True
    held: list[Rejected] = []
    for text in islice(_offer_texts(chunks), already_read, None):
        ends_whole = text.rstrip("> \t\r\n").casefold().endswith("offerta")
        try:
            element = etree.fromstring(_PREFIX.sub(r"\1", text), _PARSER)
        except etree.XMLSyntaxError as error:
            cause = Text(
                "The offer's XML is broken: {cause}",
                cause=excerpt(error.msg.partition(", line")[0], 120),
            )
            spend(records=1)  # They are held in memory until a sound offer comes.
            held.append(_rejected(text, cause))
            any_broken = True
        else:
            any_sound = True
            yield from held
            held.clear()
            yield _read(element, Whole.ALL if whole is Whole.ALL else Whole.NONE)
    if not any_sound:
        raise BadInput.because(damage)
    yield from held
    if not any_broken or not ends_whole:
        yield Rejected("", "", damage)  # Such as a file that was cut short: more may be missing.


def _offer_texts(chunks: Iterator[str]) -> Iterator[str]:
    pending = ""
    for chunk in chunks:
        pending += chunk
        done = 0
        for token in _TOKEN.finditer(pending):
            if token.end() == len(pending):
                break  # It may go on in the next chunk.
            done = token.end()
            if not token[0].startswith("<!--"):
                yield token[0]
        pending = pending[done:]
        _refuse_long_stretch(len(pending))
    yield from (text for text in _TOKEN.findall(pending) if not text.startswith("<!--"))


def _rejected(xml: str, reason: Text) -> Rejected:
    vat, code = (re.search(rf"{name}>([^<]*)<", xml) for name in ("PIVA_UTENTE", "COD_OFFERTA"))
    return Rejected(
        vat_number(vat[1]) if vat else "",
        excerpt(code[1].strip(), fields.LONGEST_CODE - 1) if code else "",
        reason,
    )
