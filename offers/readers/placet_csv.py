"""PLACET offers, from the open-data CSV or from the sellers' upload CSV."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import TypeVar

from msgspec.structs import replace

from offers.indicators.offer import Customer, Market, Offer, Placet, Pricing
from offers.readers import fields
from offers.readers.fields import Prices, Rejected, Whole, missing, wrong
from offers.readers.placet_details import placet_details
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.files.delimited import TOO_MANY_FIELDS, Delimited, open_delimited
from portal.files.lines import Line
from portal.files.vat_numbers import vat_number
from portal.numbers.conventions import Numbers
from portal.numbers.parsing import Convention
from portal.text import Text

Choice = TypeVar("Choice")

# The upload file's headings, and those of the open data that differ from them.
_ALIASES = {
    "p_iva": "piva_utente",
    "p_vol": "pvol",
    "p_vol_f1": "pvol_f1",
    "p_vol_f2": "pvol_f2",
    "p_vol_f3": "pvol_f3",
    "p_vol_bf1": "pvol_b_f1",
    "p_vol_bf23": "pvol_b_f23",
    "p_vol_mono": "pvol_monoraria",
}
_REQUIRED = ("piva_utente", "cod_offerta", "tipo_cliente", "tipo_offerta")
_PRICES = {"p_fix_f", "p_fix_v", "alpha", *_ALIASES.values()} - {"piva_utente"}
_KNOWN = {*_ALIASES, *_REQUIRED, *_PRICES}

_PRICINGS = {
    "01": Pricing.FIXED,
    "prezzofisso": Pricing.FIXED,
    "02": Pricing.VARIABLE,
    "prezzovariabile": Pricing.VARIABLE,
}
_ELECTRICITY_CUSTOMERS = {
    **dict.fromkeys(["01", "domestico"], Customer.DOMESTIC),
    **dict.fromkeys(["02", "nondomestico", "altriusi"], Customer.OTHER_USES),
}
_GAS_CUSTOMERS = {
    **dict.fromkeys(["01", "domestico"], Customer.DOMESTIC),
    **dict.fromkeys(["03", "nondomestico", "altriusi"], Customer.OTHER_USES),
    **dict.fromkeys(["04", "condominio", "condominiousodomestico"], Customer.CONDOMINIUM),
}


def read_placet(
    text: str, prices: Prices | None = None, whole: Whole = Whole.ALL
) -> Iterator[Offer | Rejected]:
    delimited = open_delimited(text, _KNOWN.__contains__)
    lines = delimited.lines()
    heading = next((line for line in lines if _is_heading(line)), None)
    if heading is None:
        raise BadInput.because(
            Text(
                "This is neither SII XML nor a PLACET CSV file: no line has its headings, such as COD_OFFERTA."
            )
        )
    columns = _columns(heading)
    prices = prices or Prices()
    numbers = cache(lambda: Numbers.of(_prices_in(delimited, columns), prices.stated, None))
    any_offer = False
    for line in lines:
        if _is_heading(line):  # Where two files were joined.
            heading, columns = line, _columns(line)
        elif not _is_note(line, columns):
            any_offer = True
            for column, entry in line.entries.items():
                if columns.get(column) in _PRICES:
                    prices.note(line.place(column), str(entry), numbers)
            is_whole = whole is Whole.ALL or (
                whole is Whole.SINGLE and "cod_flusso" in columns.values()
            )
            yield _record(line, columns, heading.width, lambda: numbers().convention, is_whole)
    if not any_offer:
        raise BadInput.because(Text("The file has a heading, and no offers."))


def _is_heading(line: Line) -> bool:
    return sum(str(entry).casefold() in _KNOWN for entry in line.entries.values()) >= 3


def _is_note(line: Line, columns: Mapping[int, str]) -> bool:
    """A title, a row of units or a total. A row with another separator is not one: it is reported."""
    if len(line.entries) == 1:
        return sum(map(str(*line.entries.values()).count, ",;\t")) < len(_REQUIRED)
    return not any(columns.get(column) in _REQUIRED[1:] for column in line.entries)


def _columns(heading: Line) -> dict[int, str]:
    columns = {
        column: _ALIASES.get(heading.word(column), heading.word(column))
        for column in heading.entries
    }
    names = list(columns.values())
    place = Text("line {line}", line=heading.number)
    if lacking := [name.upper() for name in _REQUIRED if name not in names]:
        raise BadInput.because(
            Text("The heading has no column {names}.", names=", ".join(lacking)), place
        )
    if repeated := sorted(
        {name.upper() for name in names if name in _KNOWN and names.count(name) > 1}
    ):
        raise BadInput.because(
            Text("The heading has {names} more than once.", names=", ".join(repeated)), place
        )
    return columns


def _prices_in(delimited: Delimited, headings: Mapping[int, str]) -> set[str]:
    columns = [column for column, name in headings.items() if name in _PRICES]
    return {
        str(line.entries[column])
        for line in delimited.lines()
        for column in columns
        if column in line.entries
    }


def _record(
    line: Line,
    columns: Mapping[int, str],
    width: int,
    convention: Callable[[], Convention | None],
    is_whole: bool,
) -> Offer | Rejected:
    cells = {
        name: str(line.entries[column])
        for column, name in columns.items()
        if column in line.entries
    }
    vat = vat_number(cells.get("piva_utente") or cells.get("codice_fiscale", ""))
    code = cells.get("cod_offerta", "")
    try:
        # The last columns are mostly blank, so shifted prices may not run past them.
        if max(line.entries) > width or (line.width > width and _has_split_number(cells)):
            raise Refused(TOO_MANY_FIELDS)
        fields.check_identity(vat, code)
        offer = _offer(vat, code, cells, "pvol" in columns.values(), convention)
        return replace(offer, details=placet_details(cells)) if is_whole else offer
    except Refused as refusal:
        reason = Problem(Text("line {line}", line=line.number), refusal.reason).text
        return Rejected(vat, excerpt(code, fields.LONGEST_CODE - 1), reason)


def _has_split_number(cells: Mapping[str, str]) -> bool:
    """Whether two neighbouring prices could be the halves of one with a decimal comma."""
    texts = [text for name, text in cells.items() if name in _PRICES]
    return any(whole.isdigit() and decimals.isdigit() for whole, decimals in pairwise(texts))


def _offer(
    vat: str,
    code: str,
    cells: Mapping[str, str],
    is_gas: bool,
    convention: Callable[[], Convention | None],
) -> Offer:
    if cells.get("cod_flusso", "").lstrip("0") == ("50" if is_gas else "51"):
        raise wrong(
            "COD_FLUSSO",
            Text("It is that of the other commodity, so the prices stand under the wrong heading."),
        )
    customer = _choice(cells, "tipo_cliente", _GAS_CUSTOMERS if is_gas else _ELECTRICITY_CUSTOMERS)
    pricing = _choice(cells, "tipo_offerta", _PRICINGS)
    flaws: list[str] = []

    def price(name: str) -> Decimal | None:
        return fields.price(name.upper(), cells[name], convention) if name in cells else None

    def required(name: str) -> Decimal:
        if (value := price(name)) is None:
            raise missing(name.upper())
        return value

    # By the offer's type, not by which cells are filled: sellers also fill those that do not apply.
    if pricing is Pricing.VARIABLE:
        prices = Placet(required("p_fix_v"), alpha=required("alpha"))
    elif is_gas:
        prices = Placet(required("p_fix_f"), single=required("pvol"))
    else:
        names = (
            ("pvol_b_f1", "pvol_b_f23")
            if customer is Customer.DOMESTIC
            else ("pvol_f1", "pvol_f2", "pvol_f3")
        )
        by_band = tuple(map(required, names)) if any(name in cells for name in names) else ()
        single = price("pvol_monoraria") if by_band else required("pvol_monoraria")
        flaws += [name.upper() for name in (*names, "pvol_monoraria") if name not in cells]
        prices = Placet(required("p_fix_f"), single=single, bands=by_band)
    valid_from, valid_to = fields.validity(
        cells.get("data_inizio", ""), cells.get("data_fine", ""), flaws
    )
    return Offer(
        vat,
        code,
        Market.GAS if is_gas else Market.ELECTRICITY,
        customer,
        pricing,
        name=cells.get("nome_offerta", "")[:255],
        url=cells.get("url_offerta", "")[:500],
        valid_from=valid_from,
        valid_to=valid_to,
        placet=prices,
        flaws=tuple(flaws),
    )


def _choice(cells: Mapping[str, str], name: str, meanings: Mapping[str, Choice]) -> Choice:
    if name not in cells:
        raise missing(name.upper())
    word = "".join(cells[name].split()).casefold().zfill(2)
    if word not in meanings:
        raise wrong(name.upper(), Text("Code {code} is not known.", code=excerpt(cells[name])))
    return meanings[word]
