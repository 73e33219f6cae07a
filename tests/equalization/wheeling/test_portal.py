import json
from datetime import datetime
from decimal import Decimal
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from equalization.rules.wheeling import billing as rules
from equalization.wheeling import billing
from equalization.wheeling.models import Contract, Document, Outage
from equalization.wheeling.parameters import ParameterWorkspace
from portal.curves.bands import ROME
from portal.jobs.models import Job
from tests.support import wheeling
from tests.support.pages import downloaded, named_cell, open_workbook, pdf_text, rows_of, text_of
from tests.support.programs import recalculate
from tests.support.wheeling import curve, hours_of
from tests.support.world import publish, run_jobs

STATEMENT, RECONCILIATION = "wheeling-statement", "wheeling"


@pytest.fixture
def clerk(world, as_user):
    return as_user(world.clerk)


def url_of(document):
    return f"/wheeling/{document.contract_id}/documents/{document.pk}/"


def report(clerk, upload):
    return text_of(clerk.get(f"/wheeling/{upload.contract_id}/years/2001/readings/{upload.pk}/"))


def test_an_operator_goes_from_an_empty_list_to_a_statement_and_a_reconciliation(world, clerk):
    assert "No contract has been recorded" in text_of(clerk.get("/wheeling/"))
    form = {
        "name": "VT-1",
        "applicant": "=Cliente <b>",
        "starts": "2001-01-01",
        "company": world.company.pk,
    }
    home = clerk.post("/wheeling/", form).url
    for part, point in (
        (
            "delivery",
            {"code": "D", "exchange_table": "10", "toll_percent": "2.5", "restart_minutes": 0},
        ),
        ("redelivery", {"code": "R"}),
    ):
        next_step = clerk.post(f"{home}terms/{part}/", point).url
        clerk.post(next_step, {"point": next_step.split("=")[1], "f1": "1,000"})
    clerk.post(
        next_step, {"point": next_step.split("=")[1], "f1": "2,000", "requested_on": "2001-03-31"}
    )
    assert "2,000 kW Change R From 1 May 2001" in text_of(clerk.get(home))

    year = f"{home}years/2001/"
    files = [
        SimpleUploadedFile(f"2001_{code}.csv", curve(kwh).encode())
        for code, kwh in (("d", 1000), ("r", 900))
    ]
    uploaded = clerk.post(f"{year}readings/", {"curves": files, "unit": "kWh"}).url
    assert "Waiting for a worker" in text_of(clerk.get(uploaded))
    run_jobs()
    assert "2001_d.csv → D · New hours: 1,416" in text_of(clerk.get(uploaded))
    assert "has not published" in text_of(clerk.post(f"{year}compute/", follow=True))
    wheeling.publish_parameters(world)
    for _ in range(2):
        clerk.post(f"{year}compute/")
    assert Job.objects.filter(kind=billing.COMPUTE).count() == 1
    run_jobs()
    page = text_of(clerk.get(year))
    # 744 hours of 2,000 kW. Then 1,416 hours of 975 − 900 kWh, at 4 cents.
    assert "January 1,488,000.00 € The applicant pays the operator" in page
    assert "January – February 4,248.00 € The operator pays the applicant" in page
    assert "March Readings are missing for D, R." in page
    assert "January – April It needs every hour" in page
    assert "Total 2,827,752.00 € The applicant pays the operator The total is partial" in page
    statement = url_of(Document.objects.first())
    assert "Applicant =Cliente <b>" in pdf_text(clerk.get(f"{statement}statement.pdf"))
    cells = [
        cell
        for row in open_workbook(downloaded(clerk.get(f"{statement}workbook.xlsx")))["Summary"]
        for cell in row
    ]
    assert [cell.data_type for cell in cells if cell.value == "=Cliente <b>"] == ["s"]


def test_missing_and_duplicate_hours_are_reported_and_a_later_file_fills_the_gap(world, clerk):
    contract, gap = wheeling.contract_of(world), hours_of(1)[30:33]
    files = {
        "D.csv": curve(100, without=gap) + "01/01/2001 05:00;100\n",
        "R.csv": curve(90) + "01/01/2001 05:00;91\n",
        "other.csv": curve(1),
    }
    page = report(clerk, wheeling.upload(world, contract, files))
    assert "02/01/2001 06:00 – 09:00: There are no readings" in page
    assert "line 1414: It repeats an earlier line, and is counted once" in page
    assert (
        "R · Nothing of this file was stored. line 1417: It repeats an earlier line with other figures"
        in page
    )
    assert "must hold the code of one point" in page
    coverage = f"/wheeling/{contract.pk}/years/2001/readings/"
    assert "D 3 0 743 720 — " in text_of(clerk.get(coverage))
    assert "D: 02/01/2001 06:00 – 09:00" in text_of(clerk.get(coverage))

    patch = (
        "".join(f"02/01/2001 0{hour}:00;0,2\n" for hour in (5, 6, 7, 8)) + "31/12/2000 23:00;1\n"
    )
    upload = wheeling.upload(
        world, contract, {"stima.csv": patch}, point=contract.points.get(code="D"), unit="MWh"
    )
    assert "New hours: 3. Hours with a new figure: 1." in report(clerk, upload)
    values = contract.points.get(code="D").readings.get(month="2001-01-01").values
    assert (len(values), values[gap[0]], values[gap[-1] + 1]) == (744, 200, 100)


def test_two_files_that_disagree_and_codes_within_codes(world, clerk):
    contract = wheeling.contract_of(world)
    contract.points.create(kind="emergency", code="R-1", main=contract.points.get(code="R"))
    page = report(
        clerk,
        wheeling.upload(
            world, contract, {"R-1.csv": curve(1), "R a.csv": curve(2), "R b.csv": curve(3)}
        ),
    )
    assert "R-1.csv → R-1 · New" in page
    assert (
        "R b.csv → R · Nothing of this file was stored. Another file of this upload has other figures"
        in page
    )


def test_a_change_makes_new_versions_only_of_what_it_touches(world, clerk):
    contract = wheeling.billed_contract(world)
    first = billing.latest_documents(contract, 2001)
    outage = {
        "point": contract.points.get(code="R").pk,
        "cause": "fault",
        "start": "2001-02-05T10:30",
        "end": "2001-02-05T12:00",
    }
    clerk.post(f"/wheeling/{contract.pk}/terms/outage/", outage)
    wheeling.publish_parameters(world, {"price.2.ct": Decimal(5)})
    assert "have changed since the last calculation" in text_of(
        clerk.get(f"/wheeling/{contract.pk}/years/2001/")
    )
    second = wheeling.compute(world, contract)
    assert {key: each.number for key, each in second.items()} == {
        (STATEMENT, 1): 1,
        (STATEMENT, 2): 2,
        (RECONCILIATION, 2): 2,
    }
    # Two hours of 100 kW are not charged, and their 20 kWh of surplus get 6 cents instead of 4.
    assert second[STATEMENT, 2].amount - first[STATEMENT, 2].amount == 200
    assert second[RECONCILIATION, 2].amount - first[RECONCILIATION, 2].amount == Decimal("0.40")
    assert "A later version has replaced" in text_of(clerk.get(url_of(first[STATEMENT, 2])))
    assert "article 12 applies R: 05/02/2001 10:00 – 12:00" in text_of(
        clerk.get(url_of(second[STATEMENT, 2]))
    )
    call_command("verify", stdout=(printed := StringIO()))
    assert "Wheeling document: 5 checked" in printed.getvalue()


def test_a_statement_is_exported_with_its_marked_hours_and_replays(world, clerk, tmp_path):
    contract = wheeling.billed_contract(world)
    contract.points.filter(code="R").update(is_first_contract=True)
    moments = {
        "start": datetime(2001, 1, 1, 2, 10, tzinfo=ROME),
        "end": datetime(2001, 1, 1, 3, tzinfo=ROME),
    }
    Outage.objects.create(point=contract.points.get(code="D"), cause="fault", **moments)
    url, path = url_of(wheeling.compute(world, contract)[STATEMENT, 1]), tmp_path / "statement.xlsx"
    path.write_bytes(downloaded(clerk.get(f"{url}workbook.xlsx")))
    book = open_workbook(recalculate([path], tmp_path)[0].read_bytes(), data_only=True)
    hours = rows_of(book["Hours"])[3:]
    assert (len(hours), hours[1][2:], hours[2][2:]) == (744, ["F1", 100, 90], ["F1", "D", 100, 90])
    assert (named_cell(book, "amount").value, named_cell(book, "check").value) == (148_700, "OK")
    (tmp_path / "case.json").write_bytes(downloaded(clerk.get(f"{url}case.json")))
    call_command("reconcile", tmp_path / "case.json", "--json", stdout=(printed := StringIO()))
    assert json.loads(printed.getvalue())["amount"] == "148700.00"


def test_the_pages_do_not_load_the_hours(world, clerk):
    contract = wheeling.billed_contract(world)
    year = f"/wheeling/{contract.pk}/years/2001/"
    with CaptureQueriesContext(connection) as queries:
        page = text_of(
            clerk.get(url_of(Document.objects.only("contract").get(kind=RECONCILIATION)))
        )
        assert [clerk.get(url).status_code for url in (year, f"{year}readings/")] == [200, 200]
    assert "F1 Surplus +14,160 kWh" in page
    assert [
        query for query in queries if "packed_case" in query["sql"] or '"lines"' in query["sql"]
    ] == []


def test_a_change_during_the_calculation_stores_nothing(world, monkeypatch):
    def meddle(*arguments, **options):
        Contract.objects.update(revision=99)
        return rules.bill(*arguments, **options)

    contract = wheeling.billed_contract(world)
    wheeling.upload(world, contract, {"R.csv": curve(150)})
    monkeypatch.setattr(billing, "bill", meddle)
    assert {each.number for each in wheeling.compute(world, contract).values()} == {1}
    assert "changed during the calculation" in str(contract.billings.last().job.error)


@pytest.mark.parametrize(
    ("part", "form", "message"),
    [
        ("redelivery", {"code": "d"}, "already has a point with this code"),
        (
            "delivery",
            {"code": "X", "toll_percent": "101", "restart_minutes": 0},
            "cannot be above 100",
        ),
        ("commitment", {"point": "R", "f1": "5"}, "already has such an entry"),
        (
            "commitment",
            {"point": "R", "f1": "-5", "requested_on": "9999-12-31"},
            "between 2000 and 2099",
        ),
        ("commitment", {"point": "R", "f1": "9" * 14, "requested_on": "2001-01-05"}, "digits"),
        (
            "sharing",
            {"point": "R", "holds_from": "2001-01-02", "wheeling_contracts": 0, "wheeling_kw": 0},
            "first day of a month",
        ),
        (
            "sharing",
            {"point": "R", "holds_from": "2001-01-01", "wheeling_contracts": 1, "wheeling_kw": 0},
            "Give both",
        ),
        (
            "outage",
            {"point": "R", "cause": "trip", "start": "2001-01-01T01:00", "end": "2001-01-01T02:00"},
            "Only a delivery point",
        ),
        (
            "outage",
            {
                "point": "R",
                "cause": "fault",
                "start": "2001-01-01T02:00",
                "end": "2001-01-01T01:00",
            },
            "after the start",
        ),
        (
            "path",
            {"point": "R", "redelivery": "R", "delivery_percent": 1, "redelivery_percent": 1},
            "valid choice",
        ),
    ],
)
def test_wrong_terms_are_refused_with_their_cause(world, clerk, part, form, message):
    contract = wheeling.contract_of(world)
    form = {
        name: contract.points.get(code="R").pk if value == "R" else value
        for name, value in form.items()
    }
    assert message in text_of(clerk.post(f"/wheeling/{contract.pk}/terms/{part}/", form))
    assert Contract.objects.get().revision == 0


def test_an_entry_is_removed_with_a_trace_but_a_point_with_readings_stays(world, clerk):
    contract = wheeling.billed_contract(world)
    point, home = contract.points.get(code="R"), f"/wheeling/{contract.pk}/"
    assert "commit 0 kW" in text_of(
        clerk.post(f"{home}terms/redelivery/{point.pk}/", {"remove": ""}, follow=True)
    )
    page = text_of(
        clerk.post(
            f"{home}terms/commitment/{point.commitments.get().pk}/", {"remove": ""}, follow=True
        )
    )
    assert "No power, so not billed" in page
    assert "Removed Committed power: R" in page
    assert "Committed power (kW): 100" in page


def test_a_new_years_parameters_start_from_the_last_without_its_prices(world, as_user):
    wheeling.publish_parameters(world)
    assert "/sections/rates/" in as_user(world.analyst).post("/wheeling/", {"year": 2002}).url
    draft = ParameterWorkspace.open_for(2002, world.analyst)
    assert (
        draft.version.values["terms.overrun_multiple"],
        "price.1.ct" in draft.version.values,
    ) == (5, False)
    assert [
        each.cells
        for each in draft.check({"hour.00.rest": Decimal(5), "month.01.season": Decimal(3)})
    ] == [("hour.00.rest",)]


def test_a_file_that_contradicts_the_chosen_unit_or_point_is_refused(world, clerk):
    contract = wheeling.contract_of(world)
    files = {"R.csv": "Data;Energia (MWh)\n" + curve("0,9"), "D.csv": curve(1)}
    page = report(
        clerk, wheeling.upload(world, contract, files, point=contract.points.get(code="R"))
    )
    assert "heading says MWh, but kWh was chosen" in page
    assert "Its name says D, but R was chosen" in page


def test_a_year_copied_from_an_invented_one_is_offered_as_invented(world, as_user):
    publish(ParameterWorkspace.open_for(2001, world.analyst), wheeling.PARAMETERS, invented=True)
    draft = ParameterWorkspace.open_for(2002, world.analyst)
    assert (
        as_user(world.analyst).get(draft.url("close")).context["form"].initial["invented"] is True
    )
    assert [each.code for each in draft.check({"price.1.ct": Decimal("0.041")})] == [
        "unusual_price"
    ]
