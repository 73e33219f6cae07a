from datetime import date
from decimal import Decimal

import pytest

from portal.curves.bands import hour_number
from portal.curves.hourly import read_hours
from portal.errors import BadInput

SPRING, AUTUMN = date(2019, 3, 31), date(2019, 10, 27)
HEADING = "Giorno;" + ";".join(f"{hour:02}:00" for hour in range(24))


def by_position(lines, day):
    values = read_hours("\n".join(lines).encode()).values
    return {hour - hour_number(day): value for hour, value in values.items()}


def row(day, readings):
    return ";".join([f"{day:%d/%m/%Y}", *map(str, readings)])


def test_quarters_add_up_and_an_hour_that_lacks_one_is_missing():
    times = ["00:00", "00:15", "00:30", "00:45", "01:00", "01:30", "01:45"]
    assert by_position([f"02/01/2019 {time};0,25" for time in times], date(2019, 1, 2)) == {
        0: Decimal(1)
    }


def test_the_repeated_hour_is_two_hours():
    lines = [f"27/10/2019 0{hour}:00;{value}" for hour, value in [(1, 5), (2, 6), (2, 7), (3, 8)]]
    assert by_position(lines, AUTUMN) == {1: 5, 2: 6, 3: 7, 4: 8}


@pytest.mark.parametrize(
    ("day", "rows", "expected"),
    [
        (date(2019, 1, 2), [[1, "", *range(3, 25)]], {0: 1, **{at: at + 1 for at in range(2, 24)}}),
        (AUTUMN, [range(1, 26)], {at: at + 1 for at in range(25)}),
        (AUTUMN, [[0, 0, *range(4, 26)], [1, 2, 3, *[0] * 21]], {at: at + 1 for at in range(25)}),
        (AUTUMN, [[1, 2, 3, *range(5, 26)]], {at: at + 1 for at in range(25) if at != 3}),
        (SPRING, [range(1, 24)], {at: at + 1 for at in range(23)}),
        (SPRING, [[1, 2, 0, *range(3, 24)]], {at: at + 1 for at in range(23)}),
        (SPRING, [[1, 2, *[0] * 22], [0, 0, 0, *range(3, 24)]], {at: at + 1 for at in range(23)}),
    ],
)
def test_a_row_for_each_day_gives_the_days_real_hours(day, rows, expected):
    assert by_position([HEADING, *(row(day, each) for each in rows)], day) == expected


def test_energy_in_the_hour_that_spring_skips_is_refused():
    with pytest.raises(BadInput, match="31/03/2019 02:00: This time does not exist"):
        by_position([HEADING, row(SPRING, range(1, 25))], SPRING)
