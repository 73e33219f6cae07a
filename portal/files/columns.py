"""Finding a table's heading among titles and units, and giving each column its role."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, filterfalse, islice, zip_longest
from unicodedata import normalize

from portal.errors import Problem, excerpt
from portal.files.layouts import Choices, Described, Layout, Sureness
from portal.files.sheets import UNCALCULATED, Field, Row, is_blank
from portal.text import Text

NO_COLUMN = "#0"
_FIGURE = re.compile(r"[\s€(+−-]*[.,]?[0-9][0-9.,'’\s]*(e[+-]?[0-9]+)?[\s€)]*", re.IGNORECASE)
_WORD = re.compile(r"[a-z]+(?![a-z])[+-]?(?![a-z0-9])|[a-z]+|[0-9]+|[€%]")
# As in UTC+1, and kW/h, a common way to misspell kWh.
_PLUS, _PER_HOUR = re.compile(r"(?<=utc|gmt) ?\+"), re.compile(r"(?<=[kmg])w ?[/·*] ?h\b")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_ROWS_SHOWN, _COLUMNS_SHOWN, _SAMPLE = 5, 16, 40


def is_figure(field: Field) -> bool:
    return isinstance(field, Decimal) or bool(_FIGURE.fullmatch(field))


def words_of(text: Field) -> str:
    """In lower case, without accents or punctuation, and with a space before and after each."""
    plain = normalize("NFKD", _CAMEL.sub(" ", str(text)[:300])).casefold().replace("−", "-")
    plain = _PER_HOUR.sub("wh", _PLUS.sub(" plus ", plain))
    return f" {' '.join(_WORD.findall(''.join(char for char in plain if char.isascii() or char == '€')))} "


def vocabulary(phrases: str) -> re.Pattern[str]:
    """Of phrases between commas. A `*` stands for the rest of a word."""
    options = (re.escape(each.strip()).replace(r"\*", r"\w*") for each in phrases.split(","))
    return re.compile(f" ({'|'.join(options)})(?= )")


@dataclass(frozen=True)
class Role:
    # As `--column NAME=HEADING` spells it.
    name: str
    label: Text
    words: re.Pattern[str]
    # Whether a value can stand in such a column, and whether it shows the role without any heading.
    fits: Callable[[Field], object]
    tells: Callable[[Field], object] | None = None


@dataclass(eq=False)
class Column:
    index: int
    heading: str
    values: Row
    described: Described = field(init=False)

    def __post_init__(self) -> None:
        self.described = Described(excerpt(self.heading, 80))

    @property
    def key(self) -> str:
        return f"#{self.index + 1}"

    @property
    def name(self) -> Text:
        if self.heading:
            return Text("“{heading}”", heading=self.described.heading)
        return Text("column {number}", number=self.index + 1)

    @cached_property
    def words(self) -> str:
        return words_of(self.heading)

    @cached_property
    def sample(self) -> Row:
        return list(islice(filterfalse(is_blank, self.values), _SAMPLE))

    def holds(self, fits: Callable[[Field], object]) -> bool:
        """Whether most of all its values do. The others are for the reader to report."""
        if not any(map(fits, self.sample)):
            return False
        others = Counter(filterfalse(fits, self.values))
        wrong = sum(count for value, count in others.items() if not is_blank(value))
        return wrong <= len(self.values) - others.total()

    def take(self, role: Text, sureness: Sureness, *, is_used: bool = True) -> None:
        self.described.role, self.described.sureness = role, sureness
        self.described.is_used = is_used


@dataclass(frozen=True)
class Heading:
    # The index of the first row under it.
    start: int
    texts: list[str]
    titles: list[Row]

    @cached_property
    def title_words(self) -> str:
        return "".join(words_of(each) for row in self.titles for each in row)

    @property
    def signature(self) -> str:
        """A file without a heading is known only by how many columns it has."""
        words = [words_of(text) for text in self.texts]
        return hashlib.sha256(repr(words).encode()).hexdigest()[:32]


def find_heading(
    head: Sequence[Row], is_anchor: Callable[[Field], object], known: re.Pattern[str]
) -> Heading | None:
    """Each record has an anchor, such as a date, in the same column, and a figure in another."""

    def anchors(row: Row) -> list[int]:
        figures = {at for at, each in enumerate(row) if is_figure(each) or each == UNCALCULATED}
        return [at for at, each in enumerate(row) if is_anchor(each) and figures - {at}]

    found = [anchors(row) for row in head]
    if not (commonest := Counter(at for each in found for at in each).most_common(1)):
        return None
    column = commonest[0][0]
    start = next(index for index, each in enumerate(found) if column in each)
    width = len(head[start])

    def is_broken_record(row: Row) -> bool:
        if len(row) > column and is_anchor(row[column]):
            return not (column and known.search(words_of(row[0])))
        return (
            len(row) >= width
            and any(map(is_figure, row))
            and not known.search("".join(map(words_of, row)))
        )

    above = [index for index in range(start) if not all(map(is_blank, head[index]))]
    while above and is_broken_record(head[above[-1]]):
        start = above.pop()

    def likeness(index: int) -> tuple[int, int, int]:
        texts = [each for each in head[index] if not is_blank(each)]
        return len(texts), sum(bool(known.search(words_of(each))) for each in texts), -index

    names = max(above[-3:], key=likeness, default=None)
    # With no figure under any of its words, a short row is a title.
    first_figure = next((at for at, each in enumerate(head[start]) if is_figure(each)), 0)
    if names is None or likeness(names)[0] < 2 or len(head[names]) <= first_figure:
        return Heading(start, [""] * width, [head[index] for index in above])
    # Below the names may stand their units, or a note across the table.
    tiers = [head[index] for index in above if index >= names]
    tiers = [row for row in tiers if len(row) > 1 and not all(map(is_blank, row[1:]))]
    titles = [head[index] for index in above if index < names]
    if titles and _is_a_grouping(titles[-1], head[names]):
        groups = (titles.pop() + [""] * width)[: len(head[names])]
        spread: Row = list(accumulate(groups, _own_or_left))
        tiers.insert(0, spread)
    texts = [
        " ".join(" ".join(map(str, parts)).replace(UNCALCULATED, "").split())
        for parts in zip_longest(*tiers, fillvalue="")
    ]
    return Heading(start, texts, titles)


def _own_or_left(left: Field, own: Field) -> Field:
    return own or left


def _is_a_grouping(row: Row, names: Row) -> bool:
    """Merged cells, above names that would otherwise repeat."""
    given = [each for each in names if not is_blank(each)]
    return len(set(given)) < len(given) and sum(not is_blank(each) for each in row[1:]) > 1


class Table:
    """The columns under a heading. Roles are given one after another, and each column gets one."""

    def __init__(
        self,
        kind: Text,
        heading: Heading,
        columns: Sequence[Row],
        choices: Choices,
        most_shown: int = _COLUMNS_SHOWN,
    ) -> None:
        self.heading = heading
        self.columns = [
            Column(index, text or "", values or [""] * len(columns[0]))
            for index, (text, values) in enumerate(zip_longest(heading.texts, columns))
        ]
        shown = [each for each in self.columns if each.heading or each.sample][:most_shown]
        self.layout = Layout(
            heading.signature,
            kind,
            [each.described for each in shown],
            [
                [excerpt(str(value).replace(UNCALCULATED, "")) for value in row]
                for row in zip(*(each.values[:_ROWS_SHOWN] for each in shown), strict=True)
            ],
            chosen=choices.of(heading.signature),
        )

    @property
    def free(self) -> list[Column]:
        return [each for each in self.columns if each.described.role is None and each.sample]

    def offer(self, roles: Iterable[Role]) -> None:
        """The user's own choices come first, whatever else a column looks like."""
        options = {each.key: each.name for each in self.columns if each.heading or each.sample}
        problems = []
        for role in roles:
            written, sureness = self.layout.chosen.get(role.name, ("", Sureness.UNKNOWN))
            column = self._named(written)
            if column:
                self.layout.chosen[role.name] = column.key, sureness
                if column.described.role:
                    problems.append(Problem(column.name, Text("It is chosen for two roles.")))
                column.take(role.label, sureness)
            elif written not in ("", NO_COLUMN) and sureness is Sureness.CHOSEN:
                names = ", ".join(each.described.heading for each in self.columns if each.heading)
                cause = Text(
                    "The file has no such column. Give its number, or one of these: {names}.",
                    names=excerpt(names, 300) or "—",
                )
                problems.append(Problem(role.label, cause))
            self.layout.offer(role.name, role.label, options | {NO_COLUMN: Text("None")})
        if problems:
            raise self.layout.refusal(problems)

    def _named(self, written: str) -> Column | None:
        """By its heading, by the one heading that starts so, or by its number."""
        if not written:
            return None
        wanted = words_of(written)
        for matches in (
            [each for each in self.columns if each.key == written],
            [each for each in self.columns if each.heading and each.words == wanted],
            [each for each in self.columns if each.key == f"#{written}"],
            [each for each in self.columns if wanted.strip() and each.words.startswith(wanted)],
        ):
            if len(matches) == 1:
                return matches[0]
        return None

    def chosen(self, role: Role) -> Column | None:
        return self._named(self.layout.choice(role.name))

    def find(self, role: Role, rank: Callable[[Column], int] = lambda column: 0) -> Column | None:
        """Heading and values together count for more than values alone. A heading alone is not enough."""
        if self.layout.choice(role.name):
            return self.chosen(role)
        free = sorted(self.free, key=rank)
        named = (each for each in free if role.words.search(each.words) and each.holds(role.fits))
        if column := next(named, None):
            return self.give(role, column, Sureness.BOTH)
        told = (each for each in free if role.tells and each.holds(role.tells))
        return self.give(role, next(told, None), Sureness.VALUES)

    def give(self, role: Role, column: Column | None, sureness: Sureness) -> Column | None:
        self.layout.decide(
            role.name, column.key if column else NO_COLUMN, sureness if column else Sureness.ASSUMED
        )
        if column:
            column.take(role.label, sureness)
        return column
