"""Typed text into cells. The plain form and the grid's script both come through here."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from django.core.exceptions import BadRequest
from django.utils import timezone

from portal.errors import Refused
from portal.files.documents import parse_decimal_text
from portal.numbers.columns import parse_cell
from portal.numbers.parsing import Convention, is_ambiguous, tidy
from portal.tables import services
from portal.tables.definitions import Cell
from portal.tables.models import Version
from portal.tables.workspace import Workspace
from portal.text import Text


@dataclass(frozen=True)
class Typed:
    text: str
    seen: Decimal | None
    convention: Convention


@dataclass(frozen=True)
class Unsaved:
    """Text that stays in its cell, with the reason why it was not saved."""

    state: Literal["wrong", "conflict"]
    text: str
    message: Text
    # What the next attempt is compared with. After a conflict it is the colleague's value,
    # so that saving again is a knowing choice.
    seen: Decimal | None


def read_seen(text: object) -> Decimal | None:
    """A value that the page says it was showing."""
    try:
        return None if text == "" else parse_decimal_text(text)
    except Refused:
        raise BadRequest("A seen value is not a number.") from None


def read_json_object(text: str | bytes) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise BadRequest("A JSON object was expected.")
    return document


def enter(
    workspace: Workspace, typed: Mapping[str, Typed], *, whole_form: bool = False
) -> dict[str, Unsaved]:
    """Save every cell that can be saved, and return the others.

    A whole form also sends the cells that nobody touched, and those are no edits.
    """
    cells, version = workspace.schema.cells, workspace.version
    unsaved = {}
    edits = {}
    for address, entry in typed.items():
        try:
            value = parse_cell(entry.text, cells[address].column, entry.convention)
        except Refused as refusal:
            unsaved[address] = Unsaved("wrong", entry.text, refusal.reason, entry.seen)
        else:
            if not (whole_form and value == entry.seen):
                edits[address] = services.Edit(value, entry.seen)
    for address in services.save_cells(version, edits, workspace.user):
        cell = cells[address]
        # As the page writes it, since a pasted number may have come in the other convention.
        text = cell.column.as_input(edits[address].value)
        unsaved[address] = Unsaved(
            "conflict", text, conflict_message(version, cell), version.values.get(address)
        )
    return unsaved


def reading_note(entry: Typed) -> Text | None:
    """For `1.234`, which looks the same whichever way it was read."""
    if not is_ambiguous(entry.text):
        return None
    text = tidy(entry.text)
    if entry.convention.value in text:
        return Text("{text} was read with three decimals.", text=text)
    return Text(
        "{text} was read as {digits}.", text=text, digits=text.replace(".", "").replace(",", "")
    )


def conflict_message(version: Version, cell: Cell) -> Text:
    change = version.changes.filter(address=cell.address).select_related("author").first()
    current = version.values.get(cell.address)
    return Text(
        "Not saved: {name} set this cell to {value} at {time}.",
        name=str(change.author) if change else "?",
        value=Text("blank") if current is None else cell.column.unit.spell(current),
        time=f"{timezone.localtime(change.at):%H:%M}" if change else "?",
    )
