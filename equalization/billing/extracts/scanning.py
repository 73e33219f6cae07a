"""The one pass over the rows. Those that say the same, figures and point aside, become one group.

No text from a file is ever part of a statement: columns go by their number, and words as parameters.
"""

from dataclasses import dataclass
from pathlib import Path

from equalization.billing.extracts.chunks import OpenQuote, a_row_a_line
from equalization.billing.extracts.columns import Columns
from equalization.billing.extracts.engine import LINE_BITS, Engine
from equalization.billing.extracts.figures import AMOUNT, Figures
from equalization.billing.extracts.parts import Part
from equalization.billing.extracts.points import Points
from equalization.billing.extracts.roles import (
    ADJUSTMENT,
    CLASS,
    FROM,
    MONTH,
    OWN_USE,
    POD,
    TO,
    YEAR,
)
from portal.errors import BadInput
from portal.files.columns import Role
from portal.files.delimited import OPEN_QUOTE, STRAY
from portal.text import Text

TABLES = f"""
CREATE TABLE groups (id BIGINT, part INTEGER, lines BIGINT, mark VARCHAR,
    code VARCHAR, opens VARCHAR, closes VARCHAR, own_use VARCHAR, adjustment VARCHAR);
CREATE TABLE figures (id BIGINT, part INTEGER, position INTEGER,
    key VARCHAR, example VARCHAR, total {AMOUNT});
"""
# What a line is, where it is no ordinary record.
BLANK, NOTE, HEADING, TOTAL, TOO_LONG, NO_POD = "blank", "note", "heading", "total", "long", "pod"
_SPARE_FIELDS = 2
_TOTAL_WORDS = r"(?i)(^|[^a-z])((sub|grand)?total[ei]?s?|tot|somma|sum)($|[^a-z])|^[*]+( |$)"


@dataclass(frozen=True)
class Scan:
    """Of one part."""

    number: int
    part: Part
    columns: Columns

    def place(self, line: int) -> Text:
        return Text("{file}, line {line}", file=self.part.name, line=line)

    def read(
        self,
        engine: Engine,
        scratch: Path,
        points: Points,
        first_line: int,
        chunk: bytes,
        lines: int,
    ) -> None:
        """It may run beside others."""
        path = scratch / f"{self.number}-{first_line}.csv"
        with engine.cursor() as own:
            if self.part.is_wrapped or self._group(own, path, first_line, chunk) != lines:
                try:
                    even = a_row_a_line(
                        chunk,
                        self.part.separator,
                        self.columns.headed,
                        is_wrapped=self.part.is_wrapped,
                    )
                except OpenQuote as error:
                    raise BadInput.because(
                        OPEN_QUOTE, self.place(first_line + error.lines_before)
                    ) from None
                if self._group(own, path, first_line, even) != lines:
                    raise BadInput.because(OPEN_QUOTE, self.place(first_line))
            self._keep(own)
            points.add(own, "SELECT id, unnest(places) AS place, unnest(pods) AS pod FROM chunk")

    def _group(self, engine: Engine, path: Path, first_line: int, chunk: bytes) -> int:
        """Returns how many rows there are."""
        path.write_bytes(chunk)
        try:
            engine.execute(
                f"CREATE OR REPLACE TEMP TABLE chunk AS {self._query()}",
                {
                    "path": str(path),
                    "separator": self.part.separator,
                    "before": (self.number << LINE_BITS) + first_line - 1,
                    "stray": STRAY,
                    "class_heading": self.columns.words[CLASS].heading.casefold(),
                    "last_heading": self.columns.figures[-1].column.heading.casefold(),
                },
            )
        finally:
            path.unlink()
        ((rows,),) = engine.execute("SELECT sum(lines) FROM chunk").fetchall()
        return int(rows or 0)

    def _keep(self, engine: Engine) -> None:
        of_each = " UNION ALL ".join(
            f"SELECT id, {self.number}, {at}, key{at}, example{at}, total{at} FROM chunk"
            for at in range(len(self.columns.figures))
        )
        engine.execute(f"""
            INSERT INTO groups SELECT id, {self.number}, lines, mark,
                code, opens, closes, own_use, adjustment FROM chunk;
            INSERT INTO figures {of_each}""")

    def _word(self, role: Role) -> str:
        column = self.columns.words.get(role)
        return f"coalesce(c{column.index}, '')" if column else "''"

    def _query(self) -> str:
        columns, word = self.columns, self._word
        fields = [f"c{at}" for at in range(columns.width + _SPARE_FIELDS)]
        month = (
            f"concat_ws(' ', {word(MONTH)}, {word(YEAR)})" if YEAR in columns.words else word(MONTH)
        )
        opens, closes = (month, month) if MONTH in columns.words else (word(FROM), word(TO))
        # A class has one row in a month, just as a point has one on a day.
        pod = (
            f"upper(trim({word(CLASS)}, $stray)) || ' ' || {word(OWN_USE)}"
            if columns.is_monthly
            else f"""CASE WHEN strlen({word(POD)}) = 14 AND starts_with({word(POD)}, 'IT')
                THEN {word(POD)} ELSE upper(trim({word(POD)}, $stray)) END"""
        )
        texts, keys, sums = [], [], []
        for at, figure in enumerate(columns.figures):
            sql = Figures([str(each) for each in figure.column.sample])
            texts.append(f"coalesce(c{figure.column.index}, '') AS text{at}")
            keys.append(f"{sql.key(f'text{at}')} AS key{at}")
            total = f"sum({sql.value(f'text{at}', f'key{at}')}) AS total{at}"
            sums.append(f"key{at}, first(text{at}) AS example{at}, {total}")
        types = ", ".join(f"{name}: 'VARCHAR'" for name in fields)
        # No field is taken for NULL, so that a blank one differs from one that is not there.
        return f"""
            WITH fields AS (
                SELECT $before + row_number() OVER () AS place, *, {pod} AS pod,
                    {word(CLASS)} AS code, {opens} AS opens, {closes} AS closes,
                    {word(OWN_USE)} AS own_use, {word(ADJUSTMENT)} AS adjustment, {", ".join(texts)}
                FROM read_csv($path, columns = {{{types}}}, delim = $separator, quote = '"', escape = '"',
                    new_line = '\\n', header = false, auto_detect = false, null_padding = true,
                    nullstr = chr(1), strict_mode = false, parallel = false)
            ), shaped AS (SELECT *, {self._mark(fields)} AS mark, {", ".join(keys)} FROM fields)
            SELECT min(place) AS id, count(*) AS lines, list(place) AS places, list(pod) AS pods,
                mark, code, opens, closes, own_use, adjustment, {", ".join(sums)}
            FROM shaped GROUP BY ALL"""

    def _mark(self, fields: list[str]) -> str:
        """Only a line that lacks something, or has no plain figure at its end, is looked at closely."""
        columns = self.columns
        line = f"trim(concat_ws(' ', {', '.join(fields)}), $stray)"
        texts = [f"text{at}" for at in range(len(columns.figures))]
        pod = "''" if columns.is_monthly else "pod"
        surplus = [f"trim({each}, $stray) != ''" for each in fields[columns.headed :]]
        if self.part.separator == ",":  # A decimal comma may have pushed out a blank field.
            surplus.append(f"{fields[columns.width]} IS NOT NULL")
        beyond = f"WHEN {fields[columns.headed]} IS NOT NULL AND ({' OR '.join(surplus)}) THEN '{TOO_LONG}'"
        is_odd = (
            "true"
            if columns.is_monthly
            else f"""code = '' OR opens = '' OR {texts[-1]} >= ':'
                OR (NOT starts_with(pod, 'IT') AND (pod < '0' OR contains(pod, 'TOT')))"""
        )
        lacks_pod = "false" if columns.is_monthly else "pod = '' OR starts_with(pod, '#')"
        has_a_code = f"regexp_matches({line}, '(?i)IT[0-9]{{3}}E')"
        # A customer or a note may have the word too.
        label = (
            f"CASE WHEN code = '' OR opens = '' THEN {line} ELSE code || ' ' || opens END"
            if columns.is_monthly
            else f"CASE WHEN pod = '' THEN {line} ELSE pod END"
        )
        return f"""CASE WHEN {is_odd} THEN CASE
                WHEN {line} = '' THEN '{BLANK}'
                WHEN $class_heading != '' AND lower(trim(code, $stray)) = $class_heading
                    AND lower(trim({texts[-1]}, $stray)) = $last_heading THEN '{HEADING}'
                WHEN NOT {has_a_code}
                    AND NOT regexp_matches(concat_ws('|', {", ".join(texts)}), '(^|[|])[^A-Za-z|]*[0-9]')
                    AND ({pod} != '')::INT + (code != '')::INT + (opens != '')::INT <= 1 THEN '{NOTE}'
                {beyond}
                WHEN (trim(concat({pod}, code, opens)) = '' AND NOT {has_a_code}) OR regexp_matches(
                    {label}, '{_TOTAL_WORDS}') THEN '{TOTAL}'
                WHEN {lacks_pod} THEN '{NO_POD}'
                END
            {beyond} END"""
