"""Giving the scanned groups their meaning: days, flags, codes and amounts, and what is wrong with them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from equalization.billing.extracts import figures, words
from equalization.billing.extracts.engine import LINE_BITS, Engine, create
from equalization.billing.extracts.points import Points
from equalization.billing.extracts.privacy import quotable
from equalization.billing.extracts.roles import (
    ADJUSTMENT,
    CLASS,
    FROM,
    MONTH,
    OWN_USE,
    POD,
    TO,
)
from equalization.billing.extracts.scanning import NO_POD, TOO_LONG, Scan
from equalization.billing.extracts.tally import MOST_FAULTS, SLIPPED, Fault, Tally
from portal.errors import BadInput, Problem, Refused
from portal.files.columns import Role, words_of
from portal.files.delimited import TOO_MANY_FIELDS
from portal.numbers.conventions import Numbers, stated_in
from portal.numbers.parsing import Convention, is_ambiguous
from portal.text import Text

MOST_CODES, MOST_TEXTS, LONGEST_YEARS = 500, 2_000_000, 10
_BLANK = Text("It is blank.")
_WORDED = {role.name: role for role in (CLASS, FROM, TO, OWN_USE, ADJUSTMENT, POD)}


class Records:
    """It leaves the tables `records`, `amounts` and `faults`. Days count from 0 on 1 January."""

    def __init__(self, engine: Engine, points: Points, scans: Sequence[Scan], tally: Tally) -> None:
        self.engine, self.points, self.scans, self.tally = engine, points, scans, tally
        self.new_year = date(tally.year, 1, 1)
        self.days = (date(tally.year + 1, 1, 1) - self.new_year).days

    def place(self, place: int) -> Text:
        return self.scans[place >> LINE_BITS].place(place % (1 << LINE_BITS))

    def interpret(self) -> None:
        self._read_words()
        self._read_numbers()
        self.engine.execute(f"""
            CREATE TABLE records AS
            SELECT groups.* REPLACE (codes.code AS code), opening.first_day, closing.last_day,
                own.is_set AS is_own, adjusting.is_set AS is_adjustment,
                coalesce(mark IN ('{TOO_LONG}', '{NO_POD}'), true) AS is_record,
                coalesce(opening.first_day <= closing.last_day AND mark IS DISTINCT FROM '{TOO_LONG}'
                    AND (closing.last_day < 0 OR opening.first_day >= {self.days}), false) AS is_outside
            FROM groups
            LEFT JOIN codes ON codes.text = groups.code
            JOIN spans AS opening ON opening.part = groups.part AND opening.text = opens
            JOIN spans AS closing ON closing.part = groups.part AND closing.text = closes
            JOIN own_flags AS own ON own.part = groups.part AND own.text = own_use
            JOIN adjustment_flags AS adjusting ON adjusting.part = groups.part AND adjusting.text = adjustment;

            -- What stands only in rows that have slipped is no code, and may be a customer's name.
            UPDATE records SET code = '{SLIPPED}' WHERE code != '' AND code NOT IN (
                SELECT code FROM records WHERE code IS NOT NULL AND mark IS DISTINCT FROM '{TOO_LONG}'
                    AND (first_day IS NOT NULL OR NOT regexp_matches(opens, '[A-Za-z]')));

            CREATE VIEW amounts AS
            SELECT records.*, position, quantity, power_of_ten, may_be_blank, example,
                is_unread, coalesce(total * factor, numbers.value * lines::DECIMAL(18, 0)) AS amount,
                amount < 0 AS is_negative
            FROM figures JOIN records USING (id)
            JOIN numbers ON numbers.part = figures.part AND numbers.key = figures.key
            JOIN quantities ON quantities.part = figures.part AND quantities.nth = position;

            CREATE TABLE faults AS
            WITH inside AS (FROM records WHERE is_record AND NOT is_outside),
            aligned AS (FROM inside WHERE mark IS DISTINCT FROM '{TOO_LONG}')
            SELECT id, code, mark AS kind, 0 AS position, '' AS text FROM inside WHERE mark IS NOT NULL
            UNION ALL SELECT id, code, 'class', 0, '' FROM aligned WHERE code = ''
            UNION ALL SELECT id, code, 'from', 0, opens FROM aligned WHERE first_day IS NULL
            UNION ALL SELECT id, code, 'to', 0, closes FROM aligned
                WHERE last_day IS NULL AND opens != closes
            UNION ALL SELECT id, code, 'order', 0, '' FROM aligned WHERE last_day < first_day
            UNION ALL SELECT id, code, 'length', 0, '' FROM aligned
                WHERE last_day - first_day > {366 * LONGEST_YEARS}
            UNION ALL SELECT id, code, 'own_use', 0, own_use FROM aligned WHERE is_own IS NULL
            UNION ALL SELECT id, code, 'adjustment', 0, adjustment FROM aligned WHERE is_adjustment IS NULL
            UNION ALL SELECT id, code,
                CASE WHEN is_unread THEN 'number' WHEN is_negative THEN 'negative' ELSE 'blank' END,
                position, example
            FROM amounts
            WHERE is_record AND NOT is_outside AND mark IS DISTINCT FROM '{TOO_LONG}'
                AND NOT (is_adjustment IS TRUE AND quantity IN ('points', 'power'))
                AND (is_unread OR (is_negative AND NOT is_adjustment)
                    OR (amount IS NULL AND NOT may_be_blank AND is_adjustment IS NOT TRUE))""")

    def _different(self, query: str) -> list[tuple[object, ...]]:
        found = self.engine.execute(f"{query} LIMIT {MOST_TEXTS + 1}").fetchall()
        if len(found) > MOST_TEXTS:
            raise BadInput.because(
                Text(
                    "Over {limit} different dates or numbers are not written in a usual way. Check the columns, and export plain dates and numbers.",
                    limit=Decimal(MOST_TEXTS),
                )
            )
        return found

    def _read_words(self) -> None:
        engine = self.engine
        written = self._different(
            f"SELECT DISTINCT code FROM groups WHERE coalesce(mark IN ('{TOO_LONG}', '{NO_POD}'), true)"
        )
        codes = {text: words.code_of(str(text)) for (text,) in written}
        if len(set(codes.values())) > MOST_CODES:
            self.scans[0].columns.layout.ask(CLASS.name)
            raise BadInput.because(
                Text(
                    "There are more than {limit} different tariff codes. Is that the right column?",
                    limit=MOST_CODES,
                ),
                self.scans[0].columns.words[CLASS].name,
            )
        create(engine, "codes", {"text": "VARCHAR", "code": "VARCHAR"}, codes.items())
        for name, role in (("own_flags", OWN_USE), ("adjustment_flags", ADJUSTMENT)):
            create(
                engine,
                name,
                {"part": "INTEGER", "text": "VARCHAR", "is_set": "BOOLEAN"},
                self._flags(role),
            )
        types = {
            "part": "INTEGER",
            "text": "VARCHAR",
            "first_day": "INTEGER",
            "last_day": "INTEGER",
        }
        create(engine, "spans", types, self._spans())

    def _flags(self, role: Role) -> Iterator[tuple[object, ...]]:
        with_names = {scan.number for scan in self.scans if scan.columns.holds_names(role)}
        for part, text in self._different(f"SELECT DISTINCT part, {role.name} FROM groups"):
            is_named = bool(role.words.search(words_of(str(text))))
            yield (
                part,
                text,
                is_named if is_named or part in with_names else words.flag_of(str(text)),
            )

    def _spans(self) -> Iterator[tuple[object, ...]]:
        texts = defaultdict(list)
        for part, text in self._different(
            "SELECT DISTINCT part, unnest([opens, closes]) FROM groups"
        ):
            texts[part].append(str(text))
        month_of = partial(words.month_of, year=self.tally.year)
        for scan in self.scans:
            read = month_of if MONTH in scan.columns.words else words.day_of
            for text, span in words.spans_of(texts[scan.number], read).items():
                days = [(day - self.new_year).days for day in span] if span else [None, None]
                yield scan.number, text, *days

    def _read_numbers(self) -> None:
        keys = defaultdict(list)
        for part, key in self._different("SELECT DISTINCT part, key FROM figures"):
            keys[part].append(str(key))
        numbers: list[tuple[object, ...]] = []
        for scan in self.scans:
            convention = self._convention(scan, keys[scan.number])
            for key in keys[scan.number]:
                try:
                    factor, value = figures.meaning(key, convention)
                    numbers.append(
                        (scan.number, key, factor, None if value is None else f"{value:f}", False)
                    )
                except Refused:
                    numbers.append((scan.number, key, None, None, True))
        types = {
            "part": "INTEGER",
            "key": "VARCHAR",
            "factor": "INTEGER",
            "value": figures.AMOUNT,
            "is_unread": "BOOLEAN",
        }
        create(self.engine, "numbers", types, numbers)
        create(
            self.engine,
            "quantities",
            {
                "part": "INTEGER",
                "nth": "INTEGER",
                "quantity": "VARCHAR",
                "power_of_ten": "INTEGER",
                "may_be_blank": "BOOLEAN",
            },
            [
                (scan.number, nth, each.quantity, each.power_of_ten, each.may_be_blank)
                for scan in self.scans
                for nth, each in enumerate(scan.columns.figures)
            ],
        )

    def _convention(self, scan: Scan, keys: list[str]) -> Convention:
        """From all the part's numbers. Where they leave it open, the user is told or asked."""
        layout = scan.columns.layout
        if scan.part.is_worksheet:
            keys = [key for key in keys if key not in figures.OF_NUMERIC_CELLS]
        signed = {key: figures.sign_first(key) for key in keys}
        stated, remembered = stated_in(layout)
        usual = Convention.ITALIAN if scan.part.separator == ";" else None
        numbers = Numbers.of(signed.values(), stated, remembered or usual)
        numbers.show_in(layout, signed.values())
        is_in_doubt = numbers.doubts if numbers.convention else is_ambiguous
        if doubted := [key for key, text in signed.items() if is_in_doubt(text)]:
            found = self.engine.execute(
                """SELECT id, position, example, sum(lines) OVER () FROM figures JOIN groups USING (id)
                   WHERE figures.part = ? AND key IN (SELECT unnest(?)) ORDER BY id LIMIT 3""",
                [scan.number, doubted[:1000]],
            ).fetchall()
            cells = [
                (self._cell(id, scan.columns.figures[at].column.name), figures.sign_first(text))
                for id, at, text, _ in found
            ]
            if numbers.convention:
                self.tally.remarks += map(_fault, numbers.notices(cells, found[0][-1]))
            else:
                cause = Text(
                    "“{text}” is ambiguous: the mark may separate thousands or start the decimals. Say how the file writes numbers.",
                    text=quotable(cells[0][1]),
                )
                self.tally.faults.append(Fault(cells[0][0], cause))
        return numbers.convention or Convention.ENGLISH

    def _cell(self, place: int, column: Text) -> Text:
        return Text("{first}, {second}", first=self.place(place), second=column)

    def faults(self) -> list[Fault]:
        """The first of each code come first, since the user may yet say that a code does not count."""
        if not self.engine.execute("FROM faults LIMIT 1").fetchall():
            return []
        found = self.engine.execute(f"""
            SELECT * FROM (
                SELECT place, kind, position, text, code FROM faults JOIN ({self.points.query()}) USING (id)
                WHERE id IN (SELECT id FROM faults QUALIFY dense_rank() OVER (PARTITION BY code ORDER BY id) <= {MOST_FAULTS})
                ORDER BY row_number() OVER (PARTITION BY code ORDER BY place), place LIMIT {MOST_FAULTS}
            ) ORDER BY place, kind, position""").fetchall()
        return [Fault(*self._explained(*row[:-1]), code=row[-1]) for row in found]

    def _explained(self, place: int, kind: str, position: int, text: str) -> tuple[Text, Text]:
        columns = self.scans[place >> LINE_BITS].columns
        if cause := {
            TOO_LONG: TOO_MANY_FIELDS,
            "order": Text("The last day is before the first."),
            "length": Text("The period is longer than {years} years.", years=LONGEST_YEARS),
        }.get(kind):
            return self.place(place), cause
        quoted = quotable(text)
        if role := _WORDED.get(kind):
            column = columns.words.get(role) or columns.words[MONTH]
            if not quoted:
                cause = Text("The point's code is missing.") if role is POD else _BLANK
            elif role in (OWN_USE, ADJUSTMENT):
                cause = Text("“{text}” is neither yes nor no.", text=quoted)
            elif role in columns.words:
                cause = Text("“{text}” is not a date.", text=quoted)
            else:
                cause = Text("“{text}” is not a month.", text=quoted)
            return self._cell(place, column.name), cause
        cause = _BLANK
        if kind == "negative":
            cause = Text("It is negative, which only the energy of an adjustment can be.")
        elif kind == "number":
            cause = figures.why_unread(text, quoted)
        return self._cell(place, columns.figures[position].column.name), cause


def _fault(problem: Problem) -> Fault:
    return Fault(problem.place if isinstance(problem.place, Text) else None, problem.cause)
