"""Which column of an extract holds what, from its heading and its first rows."""

from dataclasses import dataclass
from itertools import islice, zip_longest
from statistics import mode

from equalization.billing.extracts.finding import Figure, Finder
from equalization.billing.extracts.privacy import outline, without_codes
from equalization.billing.extracts.roles import (
    KNOWN,
    POD,
    ROLES,
    is_class,
    is_date,
    is_plainly_a_month,
    is_pod,
    reactive_roles,
)
from portal.files.columns import (
    Column,
    Heading,
    Role,
    Table,
    find_heading,
    is_figure,
)
from portal.files.layouts import Choices, Layout
from portal.files.sheets import MOST_COLUMNS, Field, Row, Sheet
from portal.numbers.conventions import offer_numbers
from portal.text import Text

_SAMPLE_ROWS, _FEWEST_COLUMNS = 500, 4


class NoExtract(Exception):
    """Not even its main columns are there."""


@dataclass(frozen=True)
class Columns:
    layout: Layout
    # The index of the first record, and how many fields records have.
    start: int
    width: int
    # Beyond this many, a field must be blank.
    headed: int
    words: dict[Role, Column]
    figures: list[Figure]

    @property
    def is_monthly(self) -> bool:
        return POD not in self.words

    def holds_names(self, role: Role) -> bool:
        """The user may choose a column that says `Usi propri` or `Domestico`, in place of yes or no."""
        column = self.words.get(role)
        return bool(
            column
            and self.layout.choice(role.name)
            and column.sample
            and not column.holds(role.fits)
        )


def heading_of(sheet: Sheet) -> Heading | None:
    def is_anchor(field: Field) -> bool:
        return is_pod(field) or is_class(field) or is_date(field) or is_plainly_a_month(field)

    rows = [row if len(row) >= _FEWEST_COLUMNS else _as_title(row) for row in sheet.head]
    return find_heading(rows, is_anchor, KNOWN) or find_heading(rows, is_figure, KNOWN)


def _as_title(row: Row) -> Row:
    return [" ".join(map(str, row))]


def find_columns(sheet: Sheet, year: int, choices: Choices, *, may_be_other: bool) -> Columns:
    heading = heading_of(sheet)
    assert heading is not None
    rows = list(islice(sheet.rows(), heading.start, heading.start + _SAMPLE_ROWS))
    width = mode(len(row) for row in rows if len(row) > 1)
    values = [list(column) for column in zip_longest(*rows, fillvalue="")]
    heading = Heading(heading.start, [*map(without_codes, heading.texts)], heading.titles)
    table = Table(
        Text("A billing extract"),
        heading,
        values[: max(width, len(heading.texts))],
        choices,
        MOST_COLUMNS,
    )
    layout, reactive = table.layout, reactive_roles(year)
    layout.rows = [
        [each if is_class(each) else outline(each) for each in row] for row in layout.rows[:3]
    ]
    try:
        table.offer([*ROLES, *reactive])
    finally:
        offer_numbers(layout)
    finder = Finder(table)
    words, figures = finder.words(), finder.figures(reactive)
    finder.remark_on_the_others(words, year)
    if finder.questions:
        if may_be_other and POD not in words and finder.finds_too_little:
            raise NoExtract
        raise layout.refusal(finder.questions)
    named = [at + 1 for at, text in enumerate(heading.texts) if text]
    used = [each.index + 1 for each in table.columns if each.described.is_used]
    headed = max(*named, *used) if named else len(table.columns)
    layout.kind = (
        Text("A row for each point and period")
        if POD in words
        else Text("A row for each class and month")
    )
    return Columns(layout, heading.start, max(width, headed), headed, words, figures)
