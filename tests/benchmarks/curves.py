"""A year of quarter-hours for 100 meters, against reading the same files with the csv module."""

import csv
from functools import partial
from random import Random

from portal.curves.bands import BandCalendar
from portal.curves.reading import read_curve
from tests.benchmarks.measuring import best_of
from tests.support import curves

METERS = 100


def only_read(path):
    with path.open(newline="") as file:
        for _ in csv.reader(file, delimiter=";"):
            pass


def read_and_sum(path):
    assert not read_curve(path.read_bytes(), BandCalendar()).remarks


def run(directory):
    random, year = Random(1), curves.year_of(2024)
    layouts = {
        "A row a day": curves.daily(*year, value=lambda: "{}"),
        "A row a reading": curves.stamped(*year, minutes=15, value=lambda: "{}"),
    }
    for name, text in layouts.items():
        paths = [directory / f"{meter}.csv" for meter in range(METERS)]
        for path in paths:
            path.write_text(
                text.format(
                    *(
                        f"{random.randrange(200)},{random.randrange(1000):03}"
                        for _ in range(text.count("{}"))
                    )
                )
            )

        # File by file, so that a busy spell of the machine spoils few of the runs.
        times = [
            best_of(3, partial(only_read, path), partial(read_and_sum, path)) for path in paths
        ]
        baseline, ours = map(sum, zip(*times, strict=True))
        print(f"{name}: {ours:.2f} s; csv {baseline:.2f} s; {ours / baseline:.1f} times")
