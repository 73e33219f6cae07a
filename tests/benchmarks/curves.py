"""A year of quarter-hours for 100 meters, against reading the same files with the csv module."""

import csv
from random import Random

from portal.curves.bands import BandCalendar
from portal.curves.reading import read_curve
from tests.benchmarks.measuring import best_of
from tests.support import curves

METERS = 100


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

        def only_read(paths=paths):
            for path in paths:
                with path.open(newline="") as file:
                    for _ in csv.reader(file, delimiter=";"):
                        pass

        def read_and_sum(paths=paths):
            for path in paths:
                assert not read_curve(path.read_bytes(), BandCalendar()).remarks

        baseline, ours = best_of(3, only_read, read_and_sum)
        print(f"{name}: {ours:.2f} s; csv {baseline:.2f} s; {ours / baseline:.1f} times")
