"""Files into a tally. Nothing of their rows outlives the call."""

import hashlib
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from io import BufferedReader
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, cast

import duckdb

from equalization.billing.extracts import summing
from equalization.billing.extracts.columns import NoExtract, find_columns, heading_of
from equalization.billing.extracts.engine import WORKERS, Engine, connect
from equalization.billing.extracts.neighbours import find_neighbours
from equalization.billing.extracts.parts import MOST_PARTS, Part, Unpacker
from equalization.billing.extracts.points import Points
from equalization.billing.extracts.privacy import file_name
from equalization.billing.extracts.records import Records
from equalization.billing.extracts.scanning import TABLES, Scan
from equalization.billing.extracts.tally import Fault, FileRead, Heading, Tally
from portal.errors import BadInput, Problem
from portal.files.budget import OverBudget
from portal.files.layouts import Choices, Layout, Unread
from portal.text import Text

STEPS, _STEPS_OF_SCANNING = 100, 85
_MOST_HEADINGS = 10
_NO_TABLE = Text(
    "No rows of an extract were found: they need a tariff class, a period, and power and energy as plain numbers."
)


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    # If it is known already.
    sha256: str = ""

    @classmethod
    def at(cls, path: Path) -> "Source":
        return cls(path.name, path.stat().st_size, lambda: path.open("rb"))

    def digest(self) -> str:
        if self.sha256:
            return self.sha256
        with self.open() as file:
            return hashlib.file_digest(cast(BufferedReader, file), "sha256").hexdigest()


def read_extract(
    sources: Sequence[Source],
    year: int,
    choices: Choices | None = None,
    *,
    most_mb: int | None = None,
    report: Callable[[int], object] = lambda done: None,
    scratch_prefix: str = "perequa-rows-",
) -> Tally:
    """Whatever is wrong with the files is in the tally. `report` hears how many of the STEPS are done."""
    with (
        TemporaryDirectory(prefix=scratch_prefix) as scratch,
        connect(Path(scratch)) as engine,
        ThreadPoolExecutor(WORKERS) as pool,
    ):
        reader = _Reader(engine, Path(scratch), pool, Tally(year), choices or Choices(), report)
        try:
            reader.scan(sources, most_mb)
            reader.finish()
        except BaseException:
            engine.interrupt()
            raise
        return reader.tally


class _Reader:
    def __init__(
        self,
        engine: Engine,
        scratch: Path,
        pool: ThreadPoolExecutor,
        tally: Tally,
        choices: Choices,
        report: Callable[[int], object],
    ) -> None:
        self.engine, self.scratch, self.pool, self.tally = engine, scratch, pool, tally
        self.choices, self.report = choices, report
        self.points = Points(engine, scratch)
        self.scans: list[Scan] = []
        # For each scan, which of the tally's files it is from.
        self._files: list[int] = []
        self._layouts: list[tuple[Text, Layout]] = []
        self._running: deque[tuple[Text, Future[None]]] = deque()
        self._done = 0
        engine.execute(TABLES)

    def scan(self, sources: Sequence[Source], most_mb: int | None) -> None:
        unpacker = Unpacker(lambda sheet: heading_of(sheet) is not None, most_mb)
        size, before = sum(each.size for each in sources) or 1, 0
        digests = []
        for source in sources:
            name = file_name(source.name)
            place, known = Text.verbatim(name), len(self._layouts)
            with source.open() as file:
                self.tally.files.append(FileRead(name, ""))
                digests.append(self.pool.submit(source.digest))
                try:
                    for part in unpacker.parts(source.name, file):
                        place = part.name
                        for _ in self._scan(part):
                            self._done = (before + file.tell()) * _STEPS_OF_SCANNING // size
                            self.report(self._done)
                        place = Text.verbatim(name)
                    if len(self._layouts) == known:
                        raise BadInput.because(_NO_TABLE)
                except BadInput as error:
                    self._fail(place, error.problems)
                    if isinstance(error, OverBudget):
                        break
            before += source.size
        self._await_all_but(0)
        for file_read, digest in zip(self.tally.files, digests, strict=True):
            file_read.sha256 = digest.result()

    def _scan(self, part: Part) -> Iterable[None]:
        """It pauses after each chunk."""
        try:
            if part.head is None:
                raise NoExtract
            columns = find_columns(
                part.head, self.tally.year, self.choices, may_be_other=part.is_enclosed
            )
        except NoExtract:
            if part.is_enclosed:
                self.tally.left_out.append(
                    Fault(part.name, Text("It holds no rows of an extract."))
                )
            return
        except Unread as error:
            self._layouts.insert(0, (part.name, error.layout))
            self._fail(part.name, error.problems)
            return
        self._layouts.append((part.name, columns.layout))
        if len(self.scans) >= MOST_PARTS:
            raise OverBudget.because(
                Text("The file has more than {limit} parts inside.", limit=MOST_PARTS)
            )
        if self.scans and self.scans[0].columns.is_monthly != columns.is_monthly:
            cause = Text(
                "Its rows are not of the same kind as those of {other}. Give either rows for each point, or rows for each class.",
                other=self.scans[0].part.name,
            )
            self.tally.faults.append(Fault(part.name, cause))
            return
        # Without its chunks, which hold on to memory.
        scan = Scan(len(self.scans), replace(part, chunks=iter(())), columns)
        self.scans.append(scan)
        self._files.append(len(self.tally.files) - 1)
        for first_line, lines, chunk in part.from_row(columns.start):
            self._await_all_but(WORKERS)
            job = self.pool.submit(
                scan.read, self.engine, self.scratch, self.points, first_line, chunk, lines
            )
            self._running.append((part.name, job))
            yield

    def _await_all_but(self, count: int) -> None:
        while len(self._running) > count:
            place, job = self._running.popleft()
            while not wait([job], timeout=1).done:
                self.report(self._done)
            # DuckDB's own message is dropped, since it may quote a row.
            try:
                job.result()
            except BadInput as error:
                self._fail(place, error.problems)
            except (duckdb.IOException, duckdb.OutOfMemoryException):
                self._fail(
                    place,
                    [
                        Problem(
                            "",
                            Text("The machine ran out of disk space or memory while reading it."),
                        )
                    ],
                )
            except (duckdb.DataError, duckdb.InvalidInputException):
                self._fail(
                    place,
                    [Problem("", Text("It has a line or a figure that is too long to be read."))],
                )

    def _fail(self, file: Text, problems: Iterable[Problem]) -> None:
        for each in problems:
            is_placed = isinstance(each.place, Text) and "file" in each.place.values
            place = Text("{first}, {second}", first=file, second=each.place) if each.place else file
            self.tally.faults.append(Fault(each.place if is_placed else place, each.cause))  # type: ignore[arg-type]

    def finish(self) -> None:
        if self.scans:
            self._done = _STEPS_OF_SCANNING
            self._running.append((self.scans[0].part.name, self.pool.submit(self._add_up)))
            self._await_all_but(0)
        headings: dict[str, Heading] = {}
        for name, layout in sorted(self._layouts, key=lambda each: not each[1].has_questions):
            if earlier := headings.get(layout.signature):
                headings[layout.signature] = replace(earlier, files=earlier.files + 1)
            else:
                headings[layout.signature] = Heading(name, layout.to_json())
                self.tally.remarks += [Fault(name, each.cause) for each in layout.doubts]
        self.tally.headings = list(headings.values())[:_MOST_HEADINGS]
        self.report(STEPS)

    def _add_up(self) -> None:
        tally = self.tally
        tally.is_monthly = self.scans[0].columns.is_monthly
        records = Records(self.engine, self.points, self.scans, tally)
        records.interpret()
        if not tally.faults:
            tally.faults += summing.wrong_totals(records)
        tally.faults += records.faults()
        tally.left_out += summing.left_out(records)
        tally.codes = summing.add_up(records)
        for part, rows in summing.rows_by_part(records).items():
            tally.files[self._files[part]].rows += rows
        self._done += 5
        tally.neighbours = find_neighbours(records)
