"""A workbook or a CSV file into values by address, with every problem that it has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice

from portal.errors import BadInput, Problem, Refused
from portal.files.decoding import decode
from portal.files.delimited import open_delimited
from portal.files.formats import is_workbook, refuse_oversize, refuse_unreadable
from portal.files.layouts import Choices, Layout
from portal.files.lines import Line
from portal.files.workbooks import workbook_lines
from portal.numbers.columns import entry_value
from portal.numbers.conventions import Numbers, stated_in, with_numbers
from portal.numbers.parsing import Ambiguous, Convention, choose_convention
from portal.tables.definitions import Schema
from portal.tables.listed import laid_out
from portal.tables.locating import Locator, Spot
from portal.tables.stamp import Stamp
from portal.text import Text
from portal.units import Unit

LARGEST_FILE_MB = 5
MOST_ROWS = 20_000


@dataclass
class Reading:
    # None is a cell that the file has and leaves blank. A cell that it lacks is absent.
    values: dict[str, Decimal | None] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    # Some numbers can be read in two ways, and the user has to say which.
    needs_convention: bool = False
    stamped: bool = False
    # On figures that were read by a rule that could have gone the other way.
    notices: list[Problem] = field(default_factory=list)
    layout: Layout | None = None


def read_tables(
    content: bytes,
    schema: Schema,
    expected: Stamp,
    convention: Convention | None = None,
    choices: Choices | None = None,
) -> Reading:
    """`convention` is the user's answer for a file whose own numbers do not settle it."""
    locator = Locator(schema)
    try:
        lines, separator = file_lines(content, locator.knows)
        reading = Reading(stamped=check_stamps(lines, expected))
        lines, reading.layout = laid_out(lines, locator, with_numbers(choices, convention))
    except BadInput as error:
        return Reading(problems=list(error.problems), layout=getattr(error, "layout", None))

    found = list(locator.locate(lines))
    if not found or all(len(line.entries) == 1 for line in lines):
        cause = Text(
            "No addresses with values were found. Use the template, or a CSV file with the columns address and value."
        )
        return Reading(problems=[Problem("", cause)], layout=reading.layout)
    found += _stamped_sheets_without_codes(lines, found)
    spots = [spot for spot in found if isinstance(spot, Spot)]
    convention, reading.notices = numbers_in(spots, separator, reading.layout)
    read_spots(found, convention, reading)
    return reading


def numbers_in(
    spots: Sequence[Spot], separator: str, layout: Layout
) -> tuple[Convention | None, list[Problem]]:
    """How they are written, and notices on those that could be read the other way."""
    stated, remembered = stated_in(layout)
    texts = _texts(spots)
    numbers = Numbers.of((text for _, text in texts), stated, remembered or _usual(separator))
    numbers.show_in(layout, [text for _, text in texts])
    doubted = [(spot.place, text) for spot, text in texts if numbers.doubts(text)]
    return numbers.convention, [*layout.doubts, *numbers.notices(doubted)]


def convention_of(spots: Sequence[Spot], separator: str) -> Convention | None:
    return choose_convention((text for _, text in _texts(spots)), _usual(separator))


def _texts(spots: Sequence[Spot]) -> list[tuple[Spot, str]]:
    entries = ((spot, spot.line.entries.get(spot.column)) for spot in spots)
    return [(spot, entry) for spot, entry in entries if isinstance(entry, str)]


def _usual(separator: str) -> Convention | None:
    return Convention.ITALIAN if separator == ";" else None


def read_spots(
    found: Sequence[Spot | Problem], convention: Convention | None, reading: Reading
) -> None:
    first_spots: dict[str, Spot] = {}
    for each in found:
        if isinstance(each, Problem):
            reading.problems.append(each)
        else:
            _read_spot(each, convention, reading, first_spots)


def file_lines(content: bytes, knows: Callable[[str], bool]) -> tuple[list[Line], str]:
    """The lines, and the separator if it is a CSV file. `knows` tells the words that it should hold."""
    refuse_oversize(len(content), LARGEST_FILE_MB)
    separator = ""
    if is_workbook(content):
        source = workbook_lines(content)
    else:
        refuse_unreadable(content)
        text = decode(content)
        if text.lstrip().startswith(("<", "{")):
            raise BadInput.because(
                Text(
                    "This is a web page, XML or JSON, not a workbook. If Excel opens it, save it there as .xlsx."
                )
            )
        delimited = open_delimited(text, knows)
        source, separator = delimited.lines(), delimited.separator
    lines = list(islice(source, MOST_ROWS + 1))
    if len(lines) > MOST_ROWS:
        raise BadInput.because(
            Text("The file has more than {limit} rows.", limit=Decimal(MOST_ROWS))
        )
    return lines, separator


def check_stamps(lines: Sequence[Line], expected: Stamp) -> bool:
    """Refuse a workbook that is for something else. Each sheet is stamped, as sheets get copied."""
    places: dict[Stamp, Text] = {}
    for line in lines:
        for column in line.entries:
            if stamp := Stamp.read(line.word(column)):
                places.setdefault(stamp, line.place(column))
    problems = [
        Problem(place, cause)
        for stamp, place in places.items()
        for cause in stamp.objections(expected)
    ]
    if problems:
        raise BadInput(problems)
    return bool(places)


def _stamped_sheets_without_codes(
    lines: Sequence[Line], found: Sequence[Spot | Problem]
) -> list[Problem]:
    read = {spot.line.sheet for spot in found if isinstance(spot, Spot)}
    cause = Text(
        "This sheet has lost its grey codes, so its figures cannot be placed. Copy them into a new template."
    )
    return [
        Problem(line.place(column), cause)
        for line in lines
        for column in line.entries
        if line.sheet not in read and Stamp.read(line.word(column))
    ]


def _read_spot(
    spot: Spot, convention: Convention | None, reading: Reading, first_spots: dict[str, Spot]
) -> None:
    address = spot.cell.address
    try:
        line, column = spot.line, spot.cell.column
        entry = (
            line.in_percent(spot.column)
            if column.unit is Unit.PERCENT
            else line.entries.get(spot.column, "")
        )
        value = entry_value(entry, column, convention)
        first = first_spots.setdefault(address, spot)
        if reading.values.setdefault(address, value) != value:
            raise Refused(
                Text(
                    "It is also at {place}, with another value.",
                    place=first.line.place(first.column),
                )
            )
    except Refused as refusal:
        reading.problems.append(Problem(spot.place, refusal.reason))
        reading.needs_convention |= isinstance(refusal, Ambiguous)
