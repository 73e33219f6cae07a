import json
import re
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import openpyxl
import pytest
from django.core.management import call_command
from hypothesis import given
from hypothesis import strategies as st

from portal.curves.bands import BANDS, USUAL_HOLIDAYS, BandCalendar
from portal.curves.profiles import spread
from portal.curves.reading import read_curve
from portal.errors import BadInput
from portal.numbers.parsing import Convention
from tests.support import curves
from tests.support.programs import ROOT

OCTOBER = date(2023, 10, 1), date(2023, 11, 1)
# 22 working days, 4 Saturdays and 745 hours.
OCTOBER_HOURS = {"2023-10": {"F1": 22 * 11, "F2": 22 * 5 + 4 * 16, "F3": 745 - 22 * 16 - 4 * 16}}


def read(content, **options):
    return read_curve(
        content.encode() if isinstance(content, str) else content,
        options.pop("calendar", BandCalendar()),
        **options,
    )


@pytest.mark.parametrize(
    ("year", "hours"),
    [(2023, [2750, 2082, 3928]), (2024, [2794, 2086, 3904]), (2027, [2805, 2075, 3880])],
)
@pytest.mark.parametrize("layout", [curves.stamped, curves.daily])
def test_the_hours_of_each_band_in_a_year(layout, year, hours):
    curve = read(layout(*curves.year_of(year)))
    assert (
        [sum(month[band] for month in curve.months.values()) for band in BANDS],
        curve.remarks,
    ) == (hours, [])


def test_a_further_holiday_is_all_f3():
    curve = read(curves.stamped(*OCTOBER), calendar=BandCalendar(USUAL_HOLIDAYS | {"10_04"}))
    assert curve.months["2023-10"]["F1"] == 21 * 11


@pytest.mark.parametrize(
    ("name", "month", "sums"),
    [
        ("gennaio", "2019-01", ["8591.100", "5176.000", "6522.500"]),
        ("marzo", "2019-03", ["7922.600", "5906.400", "6763.800"]),
        ("ottobre", "2019-10", ["6445.880", "5214.460", "6415.648"]),
    ],
)
def test_real_exports(name, month, sums):
    path = ROOT.parent / "shared" / "public-data" / "load-curves" / f"prelievi_2019_{name}.csv"
    if not path.exists():
        pytest.skip("e-distribuzione's real files are not beside this checkout")
    out, err = StringIO(), StringIO()
    call_command("load_curve", path, "--json", stdout=out, stderr=err)
    assert (json.loads(out.getvalue()), err.getvalue()) == (
        {month: dict(zip(BANDS, sums, strict=True))},
        "",
    )


def as_workbook():
    book, buffer = openpyxl.Workbook(), BytesIO()
    book.active.append(["Curva di carico"])
    for moment in curves.moments(*OCTOBER):
        book.active.append([moment.replace(tzinfo=None), 1])
    book.save(buffer)
    return buffer.getvalue()


def backwards(text):
    heading, *lines = text.splitlines()
    return "\n".join([heading, *reversed(lines)])


SPELLINGS = {
    "offsets": lambda: curves.stamped(*OCTOBER, spelling="%Y-%m-%dT%H:%M:%S%z", separator=","),
    "two columns": lambda: curves.stamped(*OCTOBER, spelling="IT001E1;%d/%m/%y;%H:%M"),
    "twelve hours": lambda: curves.stamped(
        *OCTOBER, spelling="%d/%m/%Y %I:%M %p", separator="\t"
    ).encode("utf-16"),
    "quarters with a point": lambda: curves.stamped(*OCTOBER, minutes=15, value=lambda: "0.25"),
    "backwards": lambda: backwards(curves.stamped(*OCTOBER)),
    "days backwards": lambda: backwards(curves.daily(*OCTOBER)),
    "days through Excel": lambda: (
        curves.daily(*OCTOBER)
        .replace('"', "")
        .replace(" 00:00:00", "")
        .replace("0,250", "0,25")
        .replace("0,000", "0")
    ),
    "days in English": lambda: curves.daily(*OCTOBER).replace(",", ".").replace(";", ","),
    "value first": lambda: "".join(
        f"1;{moment:%d/%m/%Y %H:%M}\n" for moment in curves.moments(*OCTOBER)
    ),
    "days with a total": lambda: (
        curves.daily(*OCTOBER).replace(";\n", ";Totale\n", 1).replace(";\n", ";24\n")
    ),
    "workbook": as_workbook,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_however_it_is_spelt_it_gives_the_same_sums(spelling):
    curve = read(SPELLINGS[spelling]())
    assert (curve.months, curve.remarks) == (OCTOBER_HOURS, [])


def test_six_comma_zero_zero_zero_is_six_and_other_files_are_asked():
    assert read(curves.daily(*OCTOBER, value=lambda: "6,000")).months["2023-10"]["F1"] == 242 * 24
    unclear = curves.stamped(*OCTOBER, value=lambda: "1.500", separator=",")
    with pytest.raises(BadInput) as error:
        read(unclear)
    assert "line 2: “1.500”" in str(error.value)
    assert read(unclear, convention=Convention.ENGLISH).months["2023-10"]["F1"] == 363


def test_a_guess_at_thousands_is_remarked_with_its_lines():
    first, *_, last = map(str, read(curves.stamped(*OCTOBER, value=lambda: "1.250")).remarks)
    assert first.startswith("line 2: “1.250” is read as 1250, though it could be 1 and 250 thou")
    assert last == "Further figures that are read in the same way: 742."


def without(text, *starts):
    return "".join(
        line for line in text.splitlines(keepends=True) if not line.lstrip('"').startswith(starts)
    )


def test_gaps_and_repeats_are_reported_and_not_filled():
    text = (
        without(curves.stamped(*OCTOBER), "02/10/2023 09", "02/10/2023 10", "31/10/2023")
        + "03/10/2023 09:00;1\n"
    )
    curve = read(text.replace("29/10/2023 02:00;1\n", "", 1))
    assert curve.months["2023-10"]["F1"] == 242 - 2 - 11
    assert [str(each) for each in curve.remarks] == [
        "line 720: It repeats an earlier line, and is counted once.",
        "02/10/2023 09:00 – 02/10/2023 10:00: There are no readings.",
        "29/10/2023 02:00: There are no readings.",
        "31/10/2023 00:00 – 31/10/2023 23:00: There are no readings.",
    ]


def test_gaps_in_days_are_reported():
    lines = (
        without(curves.daily(*OCTOBER), "05/10", "06/10").replace('"0,250"', '""', 1).splitlines()
    )
    del lines[-3]  # The second row of the day on which the clocks change.
    assert [str(each.place) for each in read("\n".join(lines)).remarks] == [
        "01/10/2023 00:00",
        "29/10/2023",
        "05/10/2023 – 06/10/2023",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "01/10/2023 01:00;1\n01/10/2023 01:00;2\n",
            "line 2: It repeats an earlier line with other figures",
        ),
        ("26/03/2023 01:00;1\n26/03/2023 02:00;1\n", "line 2: This time does not exist"),
        ("01/10/2023 01:00;1\n01/10/2023 25:00;1\n", "line 2: .* is not a date or a time"),
        ("01/10/2023 01:00;1\n01/10/2023 02:00;-1\n", "line 2: This figure cannot be negative"),
        ("01/10/2023 01:00;1\n01/10/2023 02:00;n.d.\n", "line 2: .* is not a number"),
        ("2023-10-01 01:00,1\n2023-10-01 02:00,1,5\n", "line 2: This line has more figures"),
        ("01/10/2023 01:00;n.d.\n01/10/2023 02:00;1\n", "line 1: .* is not a number"),
        ("01/10/2023 01:00;1;2\n", "one time and one value"),
        ("01/10/2023;24\n02/10/2023;24\n", "one figure a day"),
        ("address;value\n", "No load curve was found"),
    ],
)
def test_a_doubtful_sum_is_refused_with_its_line(text, cause):
    with pytest.raises(BadInput) as error:
        read(text)
    assert re.search(cause, str(error.value))


@given(
    st.decimals(0, 10**12, places=3),
    st.lists(st.decimals(0, 10**9, places=2), min_size=1, max_size=36).filter(any),
)
def test_a_spread_total_adds_up_and_follows_the_profile(total, weights):
    parts = spread(total, {str(key): weight for key, weight in enumerate(weights)})
    assert sum(parts.values()) == total
    assert all(
        part >= 0 and abs(part - total * weight / sum(weights)) <= Decimal("0.001")
        for part, weight in zip(parts.values(), weights, strict=True)
    )
