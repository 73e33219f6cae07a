"""An extract with a row for each point and month, against walking it with the csv module."""

import csv
import os
import time

import duckdb

from equalization.billing.extracts.reading import Source, read_extract
from equalization.billing.extracts.volumes import Volumes
from tests.benchmarks.measuring import best_of, python

SMALL, LARGE = 3_000_000, int(os.environ.get("BILLING_ROWS", 30_000_000))
# Month by month, as they are billed. Cycles start on 28 different days, and one point in fifty changes class.
ROWS = """
    SELECT 'IT999E' || lpad(point::VARCHAR, 8, '0') AS pod,
        ['TD', 'TD', 'TD', 'TD', 'BTA1', 'BTA2', 'BTA6', 'MTA1'][(point + (point % 50 = 4 AND bill > 5)::INT) % 8 + 1] AS class,
        (DATE '2023-12-15' + to_months(bill) + to_days(point % 28))::DATE AS "from",
        (DATE '2023-12-15' + to_months(bill + 1) + to_days(point % 28 - 1))::DATE AS "to",
        ((point % 20 + 10) / 10)::DECIMAL(5, 1) AS kw,
        (hash(point, bill) % 400000 / 1000)::DECIMAL(9, 3) AS kwh,
        (point % 1000 = 0)::INT AS own_use, 0 AS adjustment,
        CASE WHEN class IN ('BTA6', 'MTA1') THEN point % 90 ELSE 0 END AS "reactive.F1.withdrawn"
    FROM (SELECT at_row % {points} AS point, at_row // {points} AS bill FROM range({points} * 12) AS t(at_row))"""


def write(path, rows, directory):
    """In a process of its own, since a child's peak memory starts from its parent's."""
    query = f"COPY ({ROWS.format(points=f'{rows // 12}::BIGINT')}) TO '{path}'"
    python("-c", f"import duckdb; duckdb.sql({query!r})", directory=directory)


def run(directory):
    small, large = directory / "small.csv", directory / "large.csv"
    seconds, peaks = [], []
    for path, rows in ((small, SMALL), (large, LARGE)):
        write(path, rows, directory)
        start = time.perf_counter()
        megabytes = python(
            "manage.py", "read_billing", str(path), "--year", "2024", directory=directory
        )
        seconds.append(time.perf_counter() - start)
        size = path.stat().st_size / 1e9
        print(
            f"{rows:,} rows ({size:.1f} GB) through the command: {seconds[-1]:.1f} s, {megabytes:.0f} MB"
        )
        peaks.append(megabytes)
    print(
        f"{LARGE / SMALL:.0f} times the rows: {seconds[1] / seconds[0]:.1f} times as long, {peaks[1] / peaks[0]:.1f} times the memory"
    )

    def walk():
        with small.open(newline="") as file:
            for _ in csv.reader(file):
                pass

    def group():
        duckdb.execute(
            "SELECT class, sum(kw), sum(kwh) FROM read_csv(?) GROUP BY class", [str(small)]
        ).fetchall()

    def read():
        assert not Volumes(read_extract([Source.at(small)], 2024), {}).problems

    walked, grouped, ours = best_of(5, walk, group, read)
    print(
        f"{SMALL:,} rows: {ours:.2f} s; csv {walked:.2f} s, {ours / walked:.2f} times; bare group-by {grouped:.2f} s, {ours / grouped:.1f} times"
    )
