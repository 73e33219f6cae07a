"""A network from its case file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from equalization.rules.case import header_problems
from equalization.rules.grids.drafting import Draft, Place, Record, text_of
from equalization.rules.grids.fields import (
    CURVE_VALUE,
    HOURS,
    LISTINGS,
    MOST_CURVE_VALUES,
    MOST_POINTS,
    SETTINGS,
    Field,
)
from equalization.rules.grids.network import KIND
from portal.errors import BadInput, Refused, excerpt
from portal.files.dates import parse_date
from portal.files.documents import parse_decimal_text
from portal.text import Text

_NOT_SETTINGS = {"format", "kind", "hours", "curves", *(listing.key for listing in LISTINGS)}
_A_LIST, _AN_OBJECT = Text("It must be a list."), Text("It must be an object.")


def too_many(place: Place, most: int) -> BadInput:
    return BadInput.because(Text("There can be at most {count}.", count=Decimal(most)), place)


def draft_from_json(document: Mapping[str, Any]) -> Draft:
    if problems := header_problems(document, [KIND]):
        raise BadInput(problems)
    draft, settings = Draft(parse_decimal_text, _iso_day), dict[str, Any]()
    for key, value in document.items():
        if key not in _NOT_SETTINGS:
            settings |= (
                {f"{key}.{inner}": each for inner, each in value.items()}
                if isinstance(value, dict)
                else {key: value}
            )
    draft.settings = _record(draft, settings, SETTINGS, "")
    for listing in LISTINGS:
        if not isinstance(entries := document.get(listing.key, []), list):
            raise BadInput.because(_A_LIST, listing.key)
        if len(entries) > listing.most:
            raise too_many(listing.key, listing.most)
        for number, entry in enumerate(entries, start=1):
            if not isinstance(entry, dict):
                raise BadInput.because(_AN_OBJECT, f"{listing.key} {number}")
            row = f"{listing.key} {number} ({excerpt(str(entry.get('id', '?')))}): "
            draft.records[listing.key].append(_record(draft, entry, listing.fields, row))
    draft.hours = _series(draft, document.get("hours"), HOURS, "hours")
    if not isinstance(curves := document.get("curves"), dict):
        raise BadInput.because(_AN_OBJECT, "curves")
    if (
        sum(len(values) for values in curves.values() if isinstance(values, list))
        > MOST_CURVE_VALUES
    ):
        raise too_many("curves", MOST_CURVE_VALUES)
    for key, values in curves.items():
        place = f"curves: {excerpt(key)}"
        try:
            draft.curve_places[text_of(key)], draft.curves[text_of(key)] = (
                place,
                _series(draft, values, CURVE_VALUE, place),
            )
        except Refused as refusal:
            draft.complain(place, refusal.reason)
    return draft


def _iso_day(text: str) -> date | None:
    """A program wrote the file, and may have put the month first in any other form."""
    return parse_date(text) if text[:4].isdigit() else None


def _record(draft: Draft, entries: Mapping[str, Any], fields: Sequence[Field], row: str) -> Record:
    for key in sorted(entries.keys() - {each.key for each in fields}):
        draft.complain(row + excerpt(key), Text("There is no such field."))
    return draft.record(entries, fields, lambda key: row + key)


def _series(draft: Draft, entries: Any, of: Field, place: str) -> list[float]:
    if not isinstance(entries, list):
        raise BadInput.because(_A_LIST, place)
    if len(entries) > MOST_POINTS:
        raise too_many(place, MOST_POINTS)
    with suppress(TypeError, ValueError):  # The usual case, at once.
        values = list(map(float, entries))
        if set(map(type, entries)) == {str} and of.low <= min(values) and sum(values) <= of.high:
            return values
    values = []
    for number, entry in enumerate(entries, start=1):
        try:
            values.append(float(draft.read(entry, of)))  # type: ignore[arg-type]
        except Refused as refusal:
            values.append(of.low or 1)
            draft.complain(
                Text("{place}, point {number}", place=place, number=number), refusal.reason
            )
    return values
