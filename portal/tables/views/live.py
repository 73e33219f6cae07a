"""What the grid's script calls: saving cells, and all on the page that follows from them."""

from datetime import timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.core.exceptions import BadRequest
from django.http import HttpRequest, JsonResponse
from django.template.loader import render_to_string
from django.utils import timezone, translation

from portal.errors import Refused
from portal.numbers.columns import Column
from portal.numbers.parsing import Convention, choose_convention
from portal.tables.entry import Typed, enter, read_json_object, read_seen, reading_note
from portal.tables.grid import derived, remarks_by_cell, severity, spelt_out
from portal.tables.models import Version
from portal.tables.views.section import SectionBase

_STILL_TYPING = timedelta(seconds=30)


@lru_cache(maxsize=50_000)
def _as_input(column: Column, stored: str | None, language: str) -> str:
    """Each save sends the whole section back, nearly all of it unchanged."""
    return column.as_input(None if stored is None else Decimal(stored))


class LiveView(SectionBase):
    """Answers in the language of the page that asks, which another tab cannot change."""

    @property
    def language(self) -> str:
        language = self.request.GET.get("language")
        return (
            language
            if language and language in dict(settings.LANGUAGES)
            else settings.LANGUAGE_CODE
        )

    def post(self, request: HttpRequest, **kwargs: Any) -> JsonResponse:
        """Takes `{address: {text, seen, language, pasted}}`. It is kept light: it runs for each cell."""
        self.require_editor()
        if request.content_type == "multipart/form-data":  # Its body has been used up by now.
            raise BadRequest
        typed = self.typed(read_json_object(request.body))
        with translation.override(self.language):
            try:
                unsaved = enter(self.workspace, typed)
            except Refused as refusal:
                return JsonResponse({"closed": str(refusal)}, status=409)
            values = self.workspace.version.values
            cells = self.stored_cells()
            for address, entry in typed.items():
                if kept := unsaved.get(address):
                    cells[address] |= {
                        "state": kept.state,
                        "typed": kept.text,
                        "message": str(kept.message),
                    }
                else:
                    cells[address] |= {"state": "saved", "message": str(reading_note(entry) or "")}
            sums = {
                key: text
                for table in self.section.tables
                for key, text in derived(self.workspace, table, values).items()
            }
        return JsonResponse({"cells": cells, "totals": sums})

    def get(self, request: HttpRequest, **kwargs: Any) -> JsonResponse:
        """The checks, the progress and the estimate, which the script asks for once typing pauses."""
        workspace = self.workspace
        with translation.override(self.language):
            at = remarks_by_cell(workspace)
            lines = {
                line[0].address: spelt_out([cell.address for cell in line], at)
                for table in self.section.tables
                for line in table.lines
            }
            context = {"workspace": workspace, "section": self.section}
            lately = timezone.now() - _STILL_TYPING
            return JsonResponse(
                {
                    "editors": Version.objects.drafts().filter(saved_at__gt=lately).count(),
                    "findings": {address: severity(at[address]) for address in self.section.cells},
                    "remarks": {
                        address: render_to_string(
                            "tables/line_remarks.html", {"line": {"remarks": remarks}}
                        )
                        for address, remarks in lines.items()
                        if remarks
                    },
                    "progress": render_to_string("tables/progress.html", context),
                    "aside": render_to_string(workspace.aside, context) if workspace.aside else "",
                }
            )

    def stored_cells(self) -> dict[str, dict[str, str]]:
        """The whole section, so that a colleague's changes show too."""
        stored, language = self.workspace.version.stored_values, self.language
        return {
            address: {
                "seen": stored.get(address, ""),
                "text": _as_input(cell.column, stored.get(address), language),
            }
            for address, cell in self.section.cells.items()
        }

    def typed(self, sent: dict[str, Any]) -> dict[str, Typed]:
        for address, entry in sent.items():
            if not (
                address in self.section.cells
                and isinstance(entry, dict)
                and isinstance(entry.get("text"), str)
            ):
                raise BadRequest("An entry is not a cell of this section.")
        # A block from a spreadsheet shows by its own numbers how it writes them.
        of_block = choose_convention(
            [entry["text"] for entry in sent.values() if entry.get("pasted")], None
        )

        def convention(entry: dict[str, Any]) -> Convention:
            of_page = Convention.of_language(str(entry.get("language", self.language)))
            return of_block if entry.get("pasted") and of_block else of_page

        return {
            address: Typed(entry["text"], read_seen(entry.get("seen")), convention(entry))
            for address, entry in sent.items()
        }
