"""The columns of a PLACET offer on which no price depends."""

import re
from collections.abc import Mapping

from offers.indicators.offer import Details
from offers.readers import fields
from offers.readers.nodes import LONGEST_TEXT
from offers.sii.lists import OTHER, PLACET_OTHER_CHANNEL, PLACET_OTHER_PAYMENT

# The open data has words where the upload file has codes.
_CHANNELS = {"web": "01", "qualsiasi": "02", "vendita": "03", "teleselling": "04", "agenzia": "05"}
_PAYMENTS = {"bancaria": "01", "postale": "02", "credito": "03", "bollettino": "04"}


def placet_details(cells: Mapping[str, str]) -> Details:
    def cell(name: str) -> str:
        return cells.get(name, "")

    return Details(
        channels=_codes(cell("modalita_attivazione"), _CHANNELS, PLACET_OTHER_CHANNEL),
        phone=cell("telefono")[:LONGEST_TEXT],
        site=cell("url_sito_venditore")[:LONGEST_TEXT],
        payments=_codes(cell("modalita_pagamento"), _PAYMENTS, PLACET_OTHER_PAYMENT),
        regions=fields.listed(cell("regione"), 2),
        provinces=fields.listed(cell("provincia"), 3),
        towns=fields.listed(cell("comune"), 6),
        model_contract=fields.code(cell("tipo_contratto")),
    )


def _codes(text: str, by_word: Mapping[str, str], other: str) -> tuple[str, ...]:
    """With "other" under its code on the free market."""
    meanings = {**by_word, "altro": OTHER, other: OTHER}
    found = []
    for entry in filter(str.strip, re.split("[,;.]", text.casefold())):
        words = [*entry.split(), fields.code(entry)]
        found.append(next((meanings[each] for each in words if each in meanings), words[-1]))
    return tuple(sorted(found))
