"""Plain text in every language, since the portal does not know which one a person reads."""

from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import translation

from portal.spreadsheets import NOT_OFFICIAL
from portal.text import Text


def can_be_mailed(address: str) -> bool:
    # The demonstration's accounts are under .invalid, which RFC 2606 keeps for such use.
    return settings.SENDS_MAIL and bool(address) and not address.endswith(".invalid")


def in_every_language(text: Text) -> list[str]:
    lines = []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            lines.append(" ".join(str(text).split()))
    return lines


def message(address: str, summary: Text, paragraphs: Sequence[str]) -> EmailMessage:
    summaries = in_every_language(summary)
    body = [*summaries, *paragraphs, "\n".join(in_every_language(NOT_OFFICIAL))]
    return EmailMessage(f"Perequa: {summaries[0]}", "\n\n".join(filter(None, body)), to=[address])
