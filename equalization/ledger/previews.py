"""What an analyst is shown before anything is booked.

A form's own button sends `preview`. The preview sends the same form again, without it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from equalization.ledger.models import Entry
from equalization.ledger.selectors import Item, Position
from portal.companies.models import Company
from portal.text import Text


@dataclass(frozen=True)
class Caution:
    message: Text
    at_stake: Decimal | None = None
    justification: str = ""


SAME_ADVANCE = Caution(
    Text("An advance of the same amount is already in the ledger. Is this another?")
)


@dataclass(frozen=True)
class Proposal:
    """What would be booked for one company."""

    company: Company
    url: str
    entries: Sequence[Entry]
    cautions: Sequence[Caution] = ()
    notes: Sequence[Text] = ()
    obstacle: Text | None = None
    # What its box sends, where companies are ticked.
    choice: str = ""
    # What its corrections could cancel, if the analyst agrees.
    offsets: Sequence[Text] = ()

    @property
    def position(self) -> Position:
        return Position([Item(entry) for entry in self.entries if not self.obstacle])

    @property
    def is_clear(self) -> bool:
        return not (self.cautions or self.obstacle)


def is_asked(request: HttpRequest) -> bool:
    return "preview" in request.POST


def preview(
    request: HttpRequest,
    title: Text,
    proposals: Sequence[Proposal],
    *,
    button: Text,
    back_url: str,
    sends: Mapping[str, object] | None = None,
    form: forms.Form | None = None,
    invented: bool = False,
    listed: Text | None = None,
) -> HttpResponse:
    """`sends` is added to what was sent, and `form` has what the preview itself asks.

    `listed` heads each company's entries, where these are not new ones.
    """
    own = {"csrfmiddlewaretoken", "preview", "chosen", "offset", *(form.fields if form else ())}
    hidden = {name: value for name, value in request.POST.items() if name not in own}
    context = {
        "title": title,
        "proposals": sorted(proposals, key=lambda each: (bool(each.obstacle), each.is_clear)),
        "has_ticks": any(each.choice for each in proposals),
        "has_offsets": any(each.offsets for each in proposals),
        "is_first": is_asked(request),
        "listed": listed,
        "has_unticked": any(each.cautions for each in proposals),
        "has_any": any(not each.obstacle for each in proposals),
        "position": Position([item for each in proposals for item in each.position.items]),
        "hidden": (hidden | dict(sends or {})).items(),
        "form": form,
        "button": button,
        "back_url": back_url,
        "invented": invented,
    }
    return render(request, "ledger/preview.html", context)
