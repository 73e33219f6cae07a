import json
import os
import subprocess
import sys
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tests.support import cases
from tests.support.pages import open_workbook
from tests.support.programs import ROOT

ONE_CLASS = cases.path_of("2024-one-class")


def equalize(*arguments):
    out = StringIO()
    call_command("equalize", *arguments, stdout=out)
    return out.getvalue()


def altered(tmp_path, **changes):
    document = json.loads(ONE_CLASS.read_text())
    for name, change in changes.items():
        document[name] = document[name] | change if isinstance(change, dict) else change
    path = tmp_path / "case.json"
    path.write_text(json.dumps(document))
    return path


def test_it_explains_the_result_in_words():
    output = equalize(ONE_CLASS)
    assert "PD: amount 34,300.00 €, balance 14,300.00 €. The Cassa pays the company." in output
    assert (
        "RRES = 1,800.00 €  Residual value of replaced meters  [TIT art. 36; Allegato A 2.2]"
        in output
    )
    assert "conguaglio 14.300,00 €" in equalize(ONE_CLASS, "--language", "it")


def test_it_writes_the_workbook(tmp_path):
    equalize(ONE_CLASS, "--xlsx", tmp_path / "out.xlsx")
    assert open_workbook((tmp_path / "out.xlsx").read_bytes()).sheetnames == [
        "Summary",
        "Inputs",
        "Tariffs",
        "Calculation",
    ]


def test_with_no_database_it_gives_what_it_can_and_exits_1(tmp_path):
    document = json.loads(ONE_CLASS.read_text())
    del document["parameters"]["reference.q1"]
    (tmp_path / "case.json").write_text(json.dumps(document))
    unreachable = {
        "DATABASE_URL": f"sqlite:///{tmp_path}/no/such/folder/db",
        "DJANGO_SETTINGS_MODULE": "portal.settings",
    }
    command = [sys.executable, ROOT / "manage.py", "equalize", tmp_path / "case.json", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | unreachable)
    result = json.loads(done.stdout)
    assert (done.returncode, result["RT"], result["missing"], "PD" in result) == (
        1,
        "970.04",
        {"PD": ["reference.q1"]},
        False,
    )
    assert "reference.q1: This parameter is missing" in done.stderr


def test_every_problem_is_named_at_once(tmp_path):
    values = {
        "volumes.TD.points": "-1",
        "volumes.XX.points": "1",
        "perimeter.changed": "0",
        "reference.q1": "1",
    }
    path = altered(
        tmp_path,
        format=2,
        values=values,
        parameters={"company.connected_to_rtn": "2", "terna.power": "5"},
    )
    with pytest.raises(CommandError) as caught:
        equalize(path)
    assert str(caught.value).splitlines() == [
        "format: It must be 1.",
        "parameters: company.connected_to_rtn: Only 1 (yes) or 0 (no) is allowed.",
        "values: volumes.TD.points: This figure cannot be negative.",
        "values: volumes.XX.points: There is no such address.",
        "values: perimeter.changed: This address belongs to the years 2020-2023, not to 2024.",
        "values: reference.q1: This address belongs under “parameters”.",
    ]


@pytest.mark.parametrize(
    "value",
    [
        "NaN",
        "Infinity",
        "1e999999999",
        "1e-999999999",
        "1e99",
        "1e-99",
        "9" * 5000,
        "1,5",
        "",
        None,
        True,
        [],
        float("nan"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_value_out_of_range_is_refused(tmp_path, value):
    with pytest.raises(CommandError, match=r"^values: volumes\.TD\.energy: "):
        equalize(altered(tmp_path, values={"volumes.TD.energy": value}))


@pytest.mark.parametrize("year", [2019, 2028, "soon", None, 2024.5])
def test_any_other_year_is_refused(tmp_path, year):
    with pytest.raises(CommandError, match=r"^year: "):
        equalize(altered(tmp_path, year=year))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"year": 2024,', "line 1, column 15"),
        (b"[]", "one JSON object"),
        (b"[" * 100_000, "nested too deeply"),
        (
            b'{"values": {"rtn.power": "1", "rtn.power": "2"}}',
            "rtn.power: It is given more than once",
        ),
        (b"PK\x03\x04\0\0\0\x08\xff", "not a text file"),
        (b" " * (5 * 2**20 + 1), "larger than 5 MB"),
    ],
    ids=["cut short", "a list", "deep", "repeated", "binary", "large"],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "case.json").write_bytes(content)
    with pytest.raises(CommandError, match=cause):
        equalize(tmp_path / "case.json")


def test_an_absent_file_is_named(tmp_path):
    with pytest.raises(CommandError, match=r"absent\.json: No such file"):
        equalize(tmp_path / "absent.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_encoding_and_bare_numbers_change_nothing(tmp_path, encoding):
    text = (
        ONE_CLASS.read_text()
        .replace('"0.07"', "0.07")
        .replace('"format"', '"company": "Società", "format"')
    )
    (tmp_path / "case.json").write_text(text, encoding=encoding)
    assert (
        json.loads(equalize(tmp_path / "case.json", "--json")).items()
        >= cases.expected("2024-one-class").items()
    )
