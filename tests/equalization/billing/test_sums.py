"""The expected figures are model-labelled, with their working beside them. 2024 has 366 days."""

import json
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equalization.billing.extracts.summary import Summary
from equalization.billing.extracts.tally import Tally
from equalization.billing.extracts.volumes import Volumes
from portal.exact import round_half_away
from tests.support.billing import CASES, HEADING, A, B, C, read, said, table, values, whole_year

EXPECTED = json.loads((CASES / "2024.expected.json").read_text())["values"]
FLAGGED = f"{HEADING},own_use,adjustment"
MONTHLY = "month,class,points,kw,kwh"


def test_both_forms_of_the_case_give_its_figures():
    assert values(read((CASES / "2024.csv").read_bytes())) == EXPECTED
    italian = (CASES / "2024-italian.csv").read_bytes()
    assert values(read(italian, **{"reactive.F1.withdrawn": "Reattiva F1"})) == EXPECTED


def test_a_bill_across_new_year_is_split_by_days():
    volumes = read(
        table(f"{A},TD,2023-12-02,2024-01-30,3,600", f"{B},TD,2023-01-01,2023-12-31,3,9")
    )
    # 30 of its 60 days: 30/366, 90/366 and 600/2.
    assert values(volumes) == {
        "volumes.TD.points": "0.082",
        "volumes.TD.power": "0.246",
        "volumes.TD.energy": "300.000",
    }
    assert said(volumes.left_out) == ["a.csv, line 3: Rows wholly outside 2024: 1."]


def test_sums_are_exact_and_rounded_once():
    # Three thirds of 0.0005 are the half that rounds up, though each third alone is less.
    rows = [f"{pod},TD,2023-12-30,2024-01-01,0,0.0005" for pod in (A, B, C)]
    assert values(read(table(*rows)))["volumes.TD.energy"] == "0.001"
    assert (
        values(read(table(whole_year(kwh="0.000499999999999999"))))["volumes.TD.energy"] == "0.000"
    )


def test_own_use_goes_by_month_ends_and_an_adjustment_brings_only_energy():
    rows = [f"{A},BTA3,2024-01-15,2024-03-30,6,100,sì,", f"{A},BTA3,2024-02-01,2024-02-29,,-40,1,x"]
    # 76 days, and the ends of January and February.
    assert values(read(table(*rows, heading=FLAGGED))) == {
        "volumes.BTA3.points": "0.208",
        "volumes.BTA3.power": "1.246",
        "volumes.BTA3.energy": "60.000",
        "own_use.BTA3.points": "0.167",
        "own_use.BTA3.power": "1.000",
        "own_use.BTA3.energy": "60.000",
    }


def test_reactive_energy_goes_to_the_contract_type_in_the_columns_of_the_year():
    rows = [f"{A},BTA6,2023-01,20,1,7", f"{B},BTA5,2023-01,15,1,5", f"{C},TD,2023-01,3,1,2"]
    volumes = read(table(*rows, heading="pod,class,month,kw,kwh,reactive.F2.over_75"), year=2023)
    found = values(volumes)
    assert {key: found[key] for key in found if "reactive" in key} == {
        "reactive.d.F2.over_75": "12.000"
    }
    assert found["volumes.TD.points"] == "0.085"  # 31/365
    assert "none is declared: 2 kVArh" in said(volumes.left_out)[0]


def monthly(*others):
    return table(
        *(f"2024-{at:02},TD,{100 + at},300,1000" for at in range(1, 13)), *others, heading=MONTHLY
    )


def test_rows_for_each_class_and_month_give_the_simple_mean():
    volumes = read(monthly("2024-03,MTA1,3,150,70", "2023-12,TD,1,1,1"))
    assert values(volumes) == {
        "volumes.TD.points": "106.500",
        "volumes.TD.power": "300.000",
        "volumes.TD.energy": "12000.000",
        "volumes.MTA1.points": "0.250",
        "volumes.MTA1.power": "12.500",
        "volumes.MTA1.energy": "70.000",
    }
    (remark,) = said(volumes.remarks)
    assert remark.startswith(
        "MTA1: It has no row for these months, which count as zero: January, February, April"
    )


def test_a_month_that_no_class_has_is_a_problem_and_so_is_one_given_twice():
    (missing,) = said(read(monthly().replace("2024-07", "2025-07")).problems)
    assert missing.startswith("July: No class has a row")
    (twice,) = said(read(monthly("02/2024,td,1,1,1")).problems)
    assert twice.startswith("a.csv, line 14: It has the same class and month as a.csv, line 3.")


def test_overlaps_are_counted_and_the_first_is_shown_with_both_lines():
    first = table(whole_year(B), f"{A},TD,2024-01-01,2024-01-31,3,1")
    second = table(
        f" {A.lower()},BTA1,2024-01-31,2024-02-29,1,1", f"{B},TD,2024-05-01,2024-05-02,3,1"
    )
    (problem,) = said(read(first, second).problems)
    assert problem.startswith("b.csv, line 2: Its days overlap those of a.csv, line 3")
    assert "an earlier one: 2." in problem


def test_an_overlap_is_not_hidden_by_a_hole_of_the_same_length():
    spans = ["01-01,2024-01-10", "01-06,2024-01-15", "01-21,2024-01-31"]
    (problem,) = said(read(table(*(f"{A},TD,2024-{span},3,1" for span in spans))).problems)
    assert problem.startswith("a.csv, line 3: Its days overlap those of a.csv, line 2")


def test_codes_are_matched_after_the_rows_are_gone():
    rows = [
        whole_year(code="canone", kw=""),
        f"{A},D2,2024-01-01,2024-06-30,3,5",
        f"{A},D3,2024-07-01,2024-12-31,3,7",
    ]
    unmatched = read(table(*rows))
    assert list(unmatched.unknown) == ["CANONE", "D2", "D3"]
    tally = Tally.from_json(json.loads(json.dumps(unmatched.tally.to_json())))
    volumes = Volumes(tally, {"CANONE": "none", "D2": "TD", "D3": "TD"})
    assert list(values(volumes).values()) == ["1.000", "3.000", "12.000"]
    assert said(volumes.left_out) == [
        "a.csv, line 2: Rows with the code “CANONE”, which does not count: 1."
    ]
    assert volumes.summary.rows_not_counted == 1
    assert len(Volumes(tally, {"CANONE": "TD", "D2": "TD", "D3": "TD"}).problems) == 2


def test_a_code_that_does_not_count_hides_neither_an_overlap_nor_a_hole():
    fee, january = whole_year(code="FEE"), f"{A},TD,2024-01-01,2024-01-31,3,1"
    overlapping = read(
        table(fee, january, f"{A},BTA1,2024-01-20,2024-12-31,1,1"), classes={"FEE": "none"}
    )
    assert said(overlapping.problems)[0].startswith(
        "a.csv, line 4: Its days overlap those of a.csv, line 3"
    )
    holed = read(table(fee, january, f"{A},TD,2024-02-03,2024-12-31,3,1"), classes={"FEE": "none"})
    assert said(holed.remarks) == [
        "a.csv, line 4: No days are billed between a.csv, line 3 and this row of the same point. "
        "Holes between two periods of a point: 1."
    ]


def test_a_month_that_is_thin_for_all_or_for_one_class_is_remarked_on():
    def rows(code, count, without):
        return [
            f"IT999E{len(code)}{pod:07},{code},2024-{at:02},3,1"
            for pod in range(count)
            for at in range(1, 13)
            if at not in without
        ]

    volumes = read(
        table(*rows("TD", 100, {3}), *rows("MTA1", 10, {3, 8}), heading="pod,class,month,kw,kwh")
    )
    assert said(volumes.thin_months) == [
        "Far fewer days are billed in these months than in the others: March. Is a file missing?",
        "MTA1: Far fewer days are billed in these months than in the others: August. Is a file missing?",
    ]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (
            f"{B},TD,2024-02-30,2024-03-31,3,1,,",
            "a.csv, line 3, “from”: “2024-02-30” is not a date.",
        ),
        (f"{B},TD,2024-02-01,,3,1,,", "a.csv, line 3, “to”: It is blank."),
        (f"{B},TD,2024-03-01,2024-02-01,3,1,,", "a.csv, line 3: The last day is before the first."),
        (
            f"{B},TD,2024-03-01,9999-12-31,3,1,,",
            "a.csv, line 3: The period is longer than 10 years.",
        ),
        (f"{B},TD,2024-03-01,2024-03-31,3,1x,,", "a.csv, line 3, “kwh”: “1x” is not a number."),
        (
            f"{B},TD,2024-03-01,2024-03-31,3,1.2E+11,,",
            "a.csv, line 3, “kwh”: “1.2E+11” is in scientific",
        ),
        (f"{B},TD,2024-03-01,2024-03-31,,1,,", "a.csv, line 3, “kw”: It is blank."),
        (f"{B},TD,2024-03-01,2024-03-31,3,-1,,", "a.csv, line 3, “kwh”: It is negative"),
        (
            f"{B},TD,2024-03-01,2024-03-31,3,1,boh,",
            "a.csv, line 3, “own_use”: “boh” is neither",
        ),
        (f"{B},TD,2024-03-01,2024-03-31,3,1,0,0,", "a.csv, line 3: This line has more figures"),
        (f"{B},,2024-03-01,2024-03-31,3,1,,", "a.csv, line 3, “class”: It is blank."),
        (f"{B},T9,2024-03-01,2024-03-31,3,1,,", "a.csv, line 3: “T9” is not a tariff class."),
        (",TD,2024-03-01,2024-03-31,3,1,,", "a.csv, line 3, “pod”: The point's code is missing."),
        (
            f"{B},TD,2024-03-01,2024-03-31,,-9999,,1",
            "Volumes of the year: TD, Energy withdrawn: It comes to -5,199.",
        ),
        (
            "Totale,,,,,4801,,",
            "a.csv, line 3: The totals of “kwh” come to 4,801, but its rows to 4,800.",
        ),
    ],
)
def test_each_problem_names_its_place(row, problem):
    (found,) = said(
        read(table(f"{whole_year()},0,0", row, f"{whole_year(C)},0,0", heading=FLAGGED)).problems
    )
    assert found.startswith(problem)


def test_last_years_extract_is_suspected():
    rows = [
        f"{A},TD,2023-12-15,2024-01-14,3,1",
        *(f"{pod},TD,2023-01-01,2023-12-31,3,1" for pod in (B, C)),
    ]
    assert "of another year?" in said(read(table(*rows)).thin_months)[0]


def test_of_very_many_problems_the_first_are_listed_and_all_are_counted():
    rows = [whole_year(f"IT999E{at:08}", kwh=1 if at < 600 else "x") for at in range(1800)]
    problems = said(read(table(*rows)).problems)
    assert len(problems) == 1001
    assert problems[0].startswith("a.csv, line 602,")
    assert problems[-1].endswith("Rows that have one: 1,200.")


def test_a_summary_reads_back_and_drops_a_cell_that_was_edited():
    summary = read((CASES / "2024.csv").read_bytes()).summary
    assert Summary.from_csv(summary.to_csv()) == summary
    edited = Summary.from_csv(summary.to_csv().replace(b"TD.points,39.1450", b"TD.points,49.1450"))
    assert summary.cells.keys() - edited.cells.keys() == {"volumes.TD.points"}
    assert Summary.from_csv(summary.to_csv()[:200]) is None


@st.composite
def bills(draw):
    """Each point's periods do not overlap. The energy of one day is a decimal, so a bill splits exactly."""
    rows = []
    for pod in (A, B, C):
        cuts = sorted(draw(st.sets(st.integers(-60, 430), min_size=2, max_size=5)))
        for start, stop in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
            figures = (Decimal(draw(st.integers(0, 10**7))).scaleb(-4) for _ in range(2))
            rows.append(
                (
                    pod,
                    draw(st.sampled_from(["TD", "MTA2"])),
                    start,
                    stop,
                    *figures,
                    draw(st.booleans()),
                )
            )
    return [*rows, ("IT999E00000004", "TD", 0, 366, Decimal(3), Decimal(1), False)]


def day(number):
    return date(2024, 1, 1) + timedelta(number)


def written(rows):
    lines = (
        f"{pod},{code},{day(start)},{day(stop - 1)},{kw},{daily * (stop - start)},{int(own)}"
        for pod, code, start, stop, kw, daily, own in rows
    )
    return table(*lines, heading=f"{HEADING},own_use")


def day_by_day(rows):
    sums = defaultdict(Fraction)
    for _, code, start, stop, kw, daily, own in rows:
        for number in range(max(start, 0), min(stop, 366)):
            weights = {
                "volumes": Fraction(1, 366),
                "own_use": Fraction(day(number + 1).day == 1, 12),
            }
            for name in ("volumes", "own_use")[: 1 + own]:
                sums[f"{name}.{code}.points"] += weights[name]
                sums[f"{name}.{code}.power"] += weights[name] * Fraction(kw)
                sums[f"{name}.{code}.energy"] += Fraction(daily)
    return {address: f"{round_half_away(each, 3):f}" for address, each in sums.items()}


@settings(max_examples=15)
@given(bills(), st.data())
def test_splitting_a_row_in_two_changes_nothing(rows, data):
    at = data.draw(st.sampled_from([at for at, row in enumerate(rows) if row[3] - row[2] > 1]))
    pod, code, start, stop, *rest = rows[at]
    middle = data.draw(st.integers(start + 1, stop - 1))
    split = [
        *rows[:at],
        (pod, code, start, middle, *rest),
        (pod, code, middle, stop, *rest),
        *rows[at + 1 :],
    ]
    assert values(read(written(split))) == values(read(written(rows))) == day_by_day(rows)


@settings(max_examples=15)
@given(bills(), st.data())
def test_shuffling_rows_among_files_changes_nothing(rows, data):
    shuffled, count = data.draw(st.permutations(rows)), data.draw(st.integers(2, 3))
    assert values(read(*(written(shuffled[at::count]) for at in range(count)))) == day_by_day(rows)
