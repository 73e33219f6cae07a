"""The manual's examples are run, and its links followed."""

import re
import shlex
from io import StringIO
from textwrap import dedent

import pytest
from django.core.management import call_command

from equalization.rules import (
    declaration_checks,
    distribution_2024,
    periods,
    settlement,
)
from equalization.rules.case import Case
from tests.support import cases
from tests.support.programs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    example
    for page in PAGES
    for example in re.findall(
        r"```console\n\$ python manage.py (.*?)\n(.*?)```", page.read_text(), re.S
    )
]


@pytest.mark.parametrize(
    ("command", "shown"), EXAMPLES, ids=[each.split()[0] for each, _ in EXAMPLES]
)
def test_a_command_prints_what_the_manual_shows(command, shown, monkeypatch):
    monkeypatch.chdir(ROOT)
    out = StringIO()
    call_command(*shlex.split(command), stdout=out, stderr=StringIO())
    assert [
        part for part in shown.split("…\n") if part not in out.getvalue().replace("\xa0", " ")
    ] == []


def test_the_rule_the_period_and_the_check_that_it_adds_give_its_figures(monkeypatch):
    page = (ROOT / "docs/extending.md").read_text()
    term, amount, period, check = map(dedent, re.findall(r"```python\n(.*?) *```", page, re.S))
    names = vars(declaration_checks) | vars(distribution_2024) | vars(periods)
    exec(term + amount + check, names)
    monkeypatch.setattr(periods, "PERIODS", (*periods.PERIODS, eval(period, names)))
    for module in ("periods", "case"):
        monkeypatch.setattr(f"equalization.rules.{module}.YEARS", (*periods.YEARS, 2028))
    case = Case.from_bytes(
        cases.path_of("2024-one-class").read_bytes().replace(b": 2024", b": 2028")
    )
    assert settlement.settle(case).figures()["PD"] == "37270.00"

    monkeypatch.setattr(declaration_checks, "ROUNDS", ((names["no_meters_in_2010"],),))
    declared = declaration_checks.Declared(
        2024, case.values | {"meters.in_2010": 0}, {}, case.parameters, {}
    )
    (finding,) = declaration_checks.check_declaration(declared)
    assert (finding.code, finding.at_stake) == ("no_meters_in_2010", 1980)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
