import json
from dataclasses import replace
from decimal import Decimal
from itertools import permutations

import pytest

from equalization.rules.changes import change
from equalization.rules.settlement import settle
from tests.equalization.test_equalize_command import equalize
from tests.support import cases
from tests.support.pages import pdf_text, text_of

# Ten more points, 50,000 kWh more, and q1 up by 1 €.
LATER = {"volumes.TD.points": "1010", "volumes.TD.energy": "2050000", "reference.q1": "12100"}


def amounts(case):
    return {each.code: each.amount for each in settle(case).computed}


def between(earlier, later):
    return change(earlier, amounts(earlier), later, settle(later))


def test_the_command_splits_the_change_into_quantities_and_rates(tmp_path):
    (tmp_path / "later.json").write_bytes(cases.load("2024-one-class", LATER).to_bytes())
    arguments = [tmp_path / "later.json", "--against", cases.path_of("2024-one-class")]
    # A point is allowed 120.00 and billed 21.50. A kWh is billed 1 cent of transmission.
    assert json.loads(equalize(*arguments, "--json"))["change"] == {
        "PD": {"quantities": "985.00", "rates": "1010.00"},
        "RT": {"quantities": "-500.00", "rates": "0.00"},
    }
    assert "TD, Withdrawal points: 1,000 points → 1,010 points: +985.00" in equalize(*arguments)


@pytest.mark.parametrize(("first", "second"), list(permutations(cases.SETTLEMENTS[1:7], 2)))
def test_the_parts_add_up_to_the_cent(first, second):
    earlier, later = cases.load(first), cases.load(second)
    found = between(earlier, later)
    before, after = cases.expected(first), cases.expected(second)
    assert {parts.code: (parts.before, parts.after) for parts in found.mechanisms} == {
        code: (Decimal(before.get(code, 0)), Decimal(after.get(code, 0)))
        for code in ("PD", "RT", "PM")
        if code in before or code in after
    }
    assert sum(step.amount for step in found.steps) == found.total.quantities + found.total.rates
    if not found.crosses_periods:
        assert not found.has_other_rules
        at_old_rates = amounts(replace(later, parameters=earlier.parameters))
        for parts in found.mechanisms:
            if parts.code in at_old_rates:
                assert parts.quantities == at_old_rates[parts.code] - parts.before


def test_across_the_periods_the_change_of_rules_is_named():
    paths = map(cases.path_of, ["2024-one-class", "2023-growth-without-perimeter-change"])
    arguments = [next(paths), "--against", next(paths)]
    answer = json.loads(equalize(*arguments, "--json"))
    assert answer["change_of_rules"] == {"from": "2020-2023", "to": "2024-2027"}
    assert answer["change"]["RT"]["rules"] == "0.00"
    assert answer["change"]["PM"] == {"quantities": "0.00", "rates": "0.00", "rules": "-21893.36"}
    assert "The rules of 2020-2023 gave way to those of 2024-2027" in equalize(*arguments)


def test_a_mechanism_that_waits_is_left_out():
    found = between(
        cases.load("2024-one-class", {"reference.q1": None}), cases.load("2024-one-class")
    )
    assert ([parts.code for parts in found.mechanisms], found.left_out) == (["RT"], ["PD"])


def test_both_sides_and_the_statement_say_why_it_changed(world, as_user):
    world.publish_tariffs()
    world.approve(world.submit())
    later = replace(cases.load("2024-one-class", LATER), year=2025)
    world.publish_tariffs(later)
    first = world.approve(world.submit(world.draft(later.values, 2025)))
    second = world.correct(first, {"meters.in_2010": "800"})
    result = as_user(world.clerk).get(f"/declarations/{second.pk}/result/")
    statement = f"/declarations/{second.pk}/results/{second.result_id}/statement.pdf"
    for text in (
        text_of(result),
        text_of(as_user(world.analyst).get(f"/review/{second.pk}/")),
        pdf_text(as_user(world.clerk).get(statement)),
    ):
        for words in (
            "version 2 against version 1",
            "200.00 € in the Cassa's favour",
            "Metered points in 2010 went from 900 points to 800 points: −200.00 €",
            "2025 (version 2) against 2024 (version 1)",
            "from 35,270.04 € to 36,565.04 €: 1,295.00 € in the company's favour",
            "quantities account for +285.00 €, and rates for +1,010.00 €",
        ):
            assert words in text
    assert b"/sections/reference/#reference.q1" in result.content
