"""A list of addresses and values under headings of the user's own: which column is which."""

from collections.abc import Sequence
from dataclasses import replace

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
from portal.tables.conventions import NUMBERS, numbers_only, offer_numbers
from portal.tables.locating import ADDRESS_WORDS, VALUE_WORDS, Locator
from portal.text import Text

ADDRESS = "address"
VALUE = Role("value", Text("Value"), vocabulary(",".join(VALUE_WORDS)), lambda field: True)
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
    values = table.find(VALUE) or (addresses and _unnamed_values(table, addresses))
    is_chosen = table.layout.choice(ADDRESS) or table.layout.choice(VALUE.name)
    if addresses and values and (is_chosen or _is_new_to_the_locator(addresses, values)):
        others = [line for line in lines if line.sheet not in sheets]
        lines = [*others, *_headed(own, heading, addresses, values)]
    return lines, table.layout


def _unnamed_values(table: Table, addresses: Column) -> Column | None:
    """The only figures after the addresses. Of several, the locator asks which counts."""
    figures = [
        each for each in table.free if each.index > addresses.index and each.holds(is_figure)
    ]
    if len(figures) > 1:
        table.layout.ask(VALUE.name)
    if len(figures) != 1 or table.layout.choice(VALUE.name):
        return None
    return table.give(VALUE, figures[0], Sureness.VALUES)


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
        if not ADDRESS_WORDS & set(map(line.word, line.entries))
        and (line.number > heading.start or "." in line.word(addresses.index + 1))
    ]
    return [replace(lines[0], entries=entries), *kept]
