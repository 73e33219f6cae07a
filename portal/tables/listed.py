"""A list of addresses and values under headings of the user's own: which column is which."""

from collections.abc import Sequence
from dataclasses import replace

from portal.errors import Problem
from portal.files.columns import (
    Column,
    Heading,
    Role,
    Table,
    find_heading,
    is_figure,
    vocabulary,
)
from portal.files.layouts import Choices, Layout, Sureness
from portal.files.lines import Entry, Line
from portal.files.sheets import HEAD_ROWS, Field, Sheet, rows_of
from portal.numbers.conventions import NUMBERS, numbers_only, offer_numbers
from portal.tables.locating import ADDRESS_WORDS, VALUE_WORDS, Locator
from portal.text import Text

ADDRESS = "address"
VALUE = Role("value", Text("Value"), vocabulary("value,valore,importo,amount"), is_figure)
_IN_THOUSANDS = vocabulary("mwh,gwh,mw,migliaia,thousands,k €")
SETTINGS = (ADDRESS, VALUE.name, NUMBERS)
_KNOWN = vocabulary(",".join([*ADDRESS_WORDS, *VALUE_WORDS, "voce", "importo", "amount"]))


def laid_out(lines: list[Line], locator: Locator, choices: Choices) -> tuple[list[Line], Layout]:
    """The lines, with a heading that the locator knows if the file's own would not do."""

    def is_address(field: Field) -> bool:
        return locator.is_address("".join(str(field).split()).casefold())

    words = [(line.sheet, line.word(column)) for line in lines for column in line.entries]
    sheets = {sheet for sheet, word in words if locator.is_address(word)}
    if len(sheets) != 1 or any(locator.is_row(word) for _, word in words):
        return lines, numbers_only(Text("Tables with their codes"), choices)
    own = [line for line in lines if line.sheet in sheets]
    rows = rows_of(own)
    heading = find_heading(rows[:HEAD_ROWS], is_address, _KNOWN)
    if heading is None:
        return lines, numbers_only(Text("Tables with their codes"), choices)
    columns = Sheet(cells=rows).columns(heading.start)
    table = Table(Text("A list of addresses and values"), heading, columns, choices)
    role = Role(
        ADDRESS, Text("Address"), vocabulary(",".join(ADDRESS_WORDS)), is_address, is_address
    )
    try:
        table.offer([role, VALUE])
    finally:
        offer_numbers(table.layout)
    addresses = table.find(role)
    values = addresses and _values(table, addresses)
    if values and _IN_THOUSANDS.search(values.words):
        cause = Text(
            "Its heading names a multiple, but figures are taken as they stand, in kWh, kW or euro."
        )
        table.layout.doubts.append(Problem(values.name, cause))
    is_chosen = table.layout.choice(ADDRESS) or table.layout.choice(VALUE.name)
    if addresses and values and (is_chosen or _is_new_to_the_locator(addresses, values)):
        others = [line for line in lines if line.sheet not in sheets]
        lines = [*others, *_headed(own, heading, addresses, values)]
    return lines, table.layout


def _values(table: Table, addresses: Column) -> Column | None:
    """Of several columns of figures, the locator asks which counts."""
    layout = table.layout
    if layout.choice(VALUE.name):
        return table.chosen(VALUE)
    if named := [each for each in table.columns if each.words.strip() in VALUE_WORDS]:
        return table.give(VALUE, named[0], Sureness.BOTH)
    figures = [each for each in table.free if each.holds(is_figure)]
    after = [each for each in figures if each.index > addresses.index]
    # A figure before the address may be the line's number.
    likely = after or [each for each in figures if VALUE.words.search(each.words)]
    if len(likely) == 1:
        return table.give(VALUE, likely[0], Sureness.VALUES)
    if figures and not after:
        raise layout.question(VALUE.name, "", Text("Say which column holds the values."))
    if after:
        layout.ask(VALUE.name)
    return None


def _is_new_to_the_locator(addresses: Column, values: Column) -> bool:
    is_named = addresses.words.strip() in ADDRESS_WORDS and values.words.strip() in VALUE_WORDS
    return not is_named and values.index != addresses.index + 1


def _headed(
    lines: Sequence[Line], heading: Heading, addresses: Column, values: Column
) -> list[Line]:
    entries: dict[int, Entry] = dict.fromkeys(range(1, len(heading.texts) + 1), "note")
    entries |= {addresses.index + 1: ADDRESS, values.index + 1: VALUE.name}
    # A line above the first record may be one whose address is wrong, and must be reported.
    kept = [
        line
        for line in lines
        if "." in line.word(addresses.index + 1)
        or (line.number > heading.start and not ADDRESS_WORDS & set(map(line.word, line.entries)))
    ]
    return [replace(lines[0], entries=entries), *kept]
