"""One section as a page, and its plain form."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext, ngettext

from portal.errors import Refused
from portal.numbers.parsing import Convention, tidy, unambiguous
from portal.tables.definitions import Section
from portal.tables.entry import Typed, Unsaved, enter, read_json_object, read_seen
from portal.tables.grid import grids
from portal.tables.services import mark_done
from portal.tables.views.base import WorkspaceView
from portal.tables.workspace import Workspace
from portal.text import Text


class SectionBase(WorkspaceView[Workspace]):
    @cached_property
    def section(self) -> Section:
        for section in self.workspace.schema.sections:
            if section.key == self.kwargs["section"]:
                return section
        raise Http404


class SectionView(SectionBase):
    @property
    def next_url(self) -> str:
        sections = self.workspace.schema.sections
        for following in sections[sections.index(self.section) + 1 :]:
            return self.workspace.url("section", following.key)
        return self.workspace.url("close")

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return self.show({})

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        self.require_editor()
        typed = self.typed()
        try:
            unsaved = enter(self.workspace, typed, whole_form=True)
            if "done" in request.POST and not unsaved:
                mark_done(self.workspace.version, self.section)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return self.show(self.not_saved(typed), status=409)
        if unsaved:
            count = len(unsaved)
            message = ngettext(
                "%(count)d cell was not saved: see the message at it. The others were.",
                "%(count)d cells were not saved: see the messages at them. The others were.",
                count,
            )
            messages.error(request, message % {"count": count})
            return self.show(unsaved)
        messages.success(request, gettext("Saved: %(section)s.") % {"section": self.section.title})
        return redirect(
            self.next_url if request.POST.keys() & {"continue", "done"} else request.path
        )

    def typed(self) -> dict[str, Typed]:
        form = self.request.POST
        seen = read_json_object(form.get("seen", "{}"))
        # The language of the page that was filled in: another tab may have switched it since.
        convention = Convention.of_language(form.get("page_language", self.request.LANGUAGE_CODE))

        def blank(address: str) -> str:
            carries_over = self.section.cells[address].column.carries_over
            if "from_last_year" in form and carries_over and address in self.workspace.last_year:
                return unambiguous(self.workspace.last_year[address])
            return "0" if "zero_blanks" in form else ""

        return {
            address: Typed(
                tidy(form[address]) or blank(address), read_seen(seen.get(address, "")), convention
            )
            for address in self.section.cells
            if address in form
        }

    def not_saved(self, typed: Mapping[str, Typed]) -> dict[str, Unsaved]:
        """What was typed into a version that has closed, so that it can still be copied."""
        values = self.workspace.version.values
        return {
            address: Unsaved("wrong", entry.text, Text("Not saved."), entry.seen)
            for address, entry in typed.items()
            if entry.text != self.section.cells[address].column.as_input(values.get(address))
        }

    def show(self, unsaved: Mapping[str, Unsaved], status: int = 200) -> HttpResponse:
        tables = grids(self.workspace, self.section, unsaved)
        seen = {
            each.cell.address: each.seen
            for grid in tables
            for line in grid.lines
            for each in line.cells
        }
        return self.page(
            "tables/section.html",
            status=status,
            section=self.section,
            grids=tables,
            seen=json.dumps(seen),
            has_a_last_year=bool(self.section.cells.keys() & self.workspace.last_year.keys()),
        )
