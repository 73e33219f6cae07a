"""Portale Offerte's parameter file: `nome_parametro,valore,descrizione`."""

import re
from datetime import date
from decimal import Decimal

from offers.indicators.parameters import PARAMETERS
from offers.readers import fields
from portal.errors import BadInput, Problem, Refused
from portal.files.dates import parse_date
from portal.files.decoding import decode
from portal.files.delimited import TOO_MANY_FIELDS, open_delimited
from portal.files.formats import is_zip, refuse_oversize, refuse_unreadable
from portal.files.spreadsheet_errors import failed_formula
from portal.numbers.conventions import Numbers
from portal.numbers.parsing import conventions_in
from portal.text import Text

LARGEST_FILE_MB = 1
_NAME, _VALUE = "nome_parametro", "valore"


def read_parameters(content: bytes, prices: fields.Prices | None = None) -> dict[str, Decimal]:
    """The values that the indicators use. The file has many others, which are passed over."""
    refuse_oversize(len(content), LARGEST_FILE_MB)
    refuse_unreadable(content)
    if is_zip(content):
        raise BadInput.because(
            Text("This is a workbook or an archive. Upload the CSV file as it was published.")
        )
    delimited = open_delimited(
        decode(content), lambda word: word in PARAMETERS.cells or word in (_NAME, _VALUE)
    )
    values: dict[str, Decimal] = {}
    problems, cells, prices = [], [], prices or fields.Prices()
    name_column, value_column = 1, 2
    for line in delimited.lines():
        columns = {line.word(column): column for column in line.entries}
        if _NAME in columns:
            name_column, value_column = columns[_NAME], columns.get(_VALUE, 0)
        name = line.word(name_column)
        if cause := failed_formula(line.entries.get(name_column)):
            problems.append(Problem(line.place(name_column), cause))
        if name not in PARAMETERS.cells or value_column not in line.entries:
            continue
        try:
            text = str(line.entries[value_column])
            if line.splits_a_number(value_column):
                raise fields.wrong(name, TOO_MANY_FIELDS)
            value = fields.price(name, text, lambda: prices.stated)
            cells.append((line.place(value_column), text))
            if values.setdefault(name, value) != value:
                raise fields.wrong(name, Text("It is given more than once."))
        except Refused as refusal:
            problems.append(Problem(line.place(value_column), refusal.reason))
    if problems:
        raise BadInput(problems)
    if not values:
        raise BadInput.because(
            Text(
                "No parameter of the indicators was found. The file needs the columns nome_parametro and valore."
            )
        )
    # Whatever the other values are like, a lone mark starts the decimals.
    proven = conventions_in(text for _, text in cells)
    for place, text in cells:
        if not prices.stated and proven != {fields.of_lone_mark(text)}:
            prices.note(place, text, lambda: Numbers(None))
    return values


def date_in_name(filename: str) -> date | None:
    """The file carries its date only there: `PO_Parametri_Mercato_Libero_E_20251121.csv`."""
    found = re.search(r"(?<!\d)20\d\d-?\d\d-?\d\d(?!\d)", filename)
    return parse_date(found[0]) if found else None
