import json
from dataclasses import replace
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tests.support import cases

HONEST = cases.path_of("2024-one-class")


def check(*arguments):
    out = StringIO()
    call_command("check_declaration", *arguments, stdout=out)
    return out.getvalue()


def saved(path, case):
    path.write_bytes(case.to_bytes())
    return path


def test_cases_are_answered_in_order_whatever_is_found(tmp_path):
    slipped = cases.load("2024-one-class", {"volumes.TD.power": "300"})
    # It has no tariffs, so last year's give the euro: 2,700 kW at 22 €.
    path = saved(tmp_path / "slip.json", replace(slipped, year=2025, parameters={}))
    answer = json.loads(check(path, HONEST, path, "--last-year", HONEST, "--json"))
    assert [
        [
            [each[key] for key in ("code", "severity", "cells", "at_stake")]
            for each in case["findings"]
        ]
        for case in answer["cases"]
    ] == [found := [["jump", "warning", ["volumes.TD.power"], "59400.00"]], [], found]
    assert "59.400,00" in check(path, "--last-year", HONEST, "--language", "it")


@pytest.mark.parametrize(
    "name",
    [
        "2022-ordinary",
        "2022-perimeter-change",
        "2024-national-size",
        "2025-deduction-already-started",
    ],
)
def test_the_ordinary_cases_raise_nothing(name):
    assert "No errors and no warnings." in check(cases.path_of(name))


def test_every_bad_file_is_named(tmp_path):
    (tmp_path / "broken.json").write_text("{")
    with pytest.raises(CommandError) as error:
        check(
            tmp_path / "broken.json",
            cases.path_of("2022-advances"),
            cases.path_of("2022-ordinary"),
            "--last-year",
            HONEST,
        )
    for words in ("broken.json: ", "a case of advances", "It is for 2022, so --last-year cannot"):
        assert words in str(error.value)
