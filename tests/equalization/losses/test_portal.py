import json
from datetime import date
from decimal import Decimal
from functools import partial
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from equalization.deadlines.models import Calendar
from equalization.ledger.models import Entry
from equalization.losses import national, parameters
from equalization.losses.models import CurveUpload, NationalRun
from equalization.losses.workspace import LossWorkspace
from equalization.rules.losses.case import LossCase
from equalization.rules.losses.parameters import proposed_factors
from portal.companies.models import Role
from portal.errors import Refused
from portal.jobs.models import Job
from portal.jobs.running import execute
from portal.tables import uploads
from tests.support import curves
from tests.support.losses import CASES, SOUTH, SUPPLY, UC3_CASE, declare, publish_parameters, run
from tests.support.pages import (
    downloaded,
    field_value,
    named_cell,
    open_workbook,
    pdf_text,
    press,
    rows_of,
    text_of,
)
from tests.support.programs import recalculate
from tests.support.threads import at_once
from tests.support.world import World, fill, jobs_end_after_reading, run_jobs


def declare_the_case(world, name):
    cases = LossCase.all_from_bytes((CASES / f"{name}.json").read_bytes())
    year, companies = (
        cases[0].year,
        [world.company, world.other_company, *map(world.add_company, range(len(cases) - 2))],
    )
    publish_parameters(
        world,
        {
            address: value
            for address, value in cases[0].parameters.items()
            if not address.startswith("improvement")
        },
        year,
    )
    for case, company in zip(cases, companies, strict=True):
        if own := {
            address: value
            for address, value in case.parameters.items()
            if address.startswith("improvement")
        }:
            publish_parameters(world, own, year, company)
    return [
        declare(world, company, case.values, year)
        for case, company in zip(cases, companies, strict=True)
    ]


def test_the_run_gives_the_case_and_books_it_with_the_opposite_sign(world, as_user, tmp_path):
    submissions = declare_the_case(world, "2019-convergence")
    assert not Entry.objects.exists()
    finished = run(world, 2019)
    assert (round(finished.omega, 8), finished.provisional, finished.paid_by_cassa) == (
        Decimal("0.95706176"),
        False,
        Decimal("1282.10"),
    )
    national.book(finished, world.analyst)
    assert [world.charges(2019, each.company) for each in submissions] == [
        [("balance", "PP", amount)]
        for amount in ("-14567932.88", "-165979.88", "1282.10", "-158362.42")
    ]

    own = submissions[2]
    own.refresh_from_db()
    client, url = (
        as_user(world.signer_of(own.company)),
        f"/declarations/{own.pk}/results/{own.result_id}/",
    )
    page = text_of(client.get(url))
    assert all(
        part in page
        for part in (
            "The Cassa pays Rete 0 1,282.10 €",
            "ΔL 1,282.10 € · In your favour",
            "202/2015/R/eel",
            "Actual against standard",
        )
    )
    assert "Rete Uno" not in page
    statement = pdf_text(client.get(f"{url}statement.pdf"))
    assert all(
        part in statement
        for part in ("The Cassa pays the company: 1,282.10 €", "−25,334.13 kWh", "Ω = 0.957062")
    )

    (tmp_path / "case.json").write_bytes(downloaded(client.get(f"{url}case.json")))
    out = StringIO()
    call_command("losses", tmp_path / "case.json", "--json", stdout=out)
    assert [
        (each["name"], each["delta_L"]) for each in json.loads(out.getvalue())["companies"]
    ] == [("Rete 0", "-1282.10")]
    summary = rows_of(
        open_workbook(
            downloaded(as_user(world.analyst).get(f"/losses/2019/runs/{finished.pk}/workbook.xlsx"))
        ).active
    )
    assert next(row for row in summary if row[:1] == ["Total"])[4] == 14890993.08


@pytest.mark.parametrize(
    ("name", "delta"), [("2019-convergence", 14567932.88), ("2015-one-month", 2036057.70)]
)
@pytest.mark.slow
def test_libreoffice_recalculates_the_same_amount(world, as_user, tmp_path, name, delta):
    first = declare_the_case(world, name)[0]
    run(world, first.year)
    first.refresh_from_db()
    (tmp_path / "a.xlsx").write_bytes(
        downloaded(
            as_user(world.clerk).get(
                f"/declarations/{first.pk}/results/{first.result_id}/workbook.xlsx"
            )
        )
    )
    (path,) = recalculate([tmp_path / "a.xlsx"], tmp_path)
    workbook = open_workbook(path.read_bytes(), data_only=True)
    assert [named_cell(workbook, cell).value for cell in ("delta_L", "check")] == [delta, "OK"]


def test_a_run_is_provisional_until_all_are_in_or_omega_is_published(world, as_user):
    with pytest.raises(Refused, match="prices and factors first"):
        run(world)
    publish_parameters(world, {"price.01.F1": 50})
    submission = declare(world, world.company, UC3_CASE)
    first = run(world)
    assert (first.provisional, list(first.missing.all()), first.uc3) == (
        True,
        [world.other_company],
        Decimal("116.17"),
    )
    assert "Not in this run Rete Due" in text_of(
        as_user(world.analyst).get("/losses/", follow=True)
    )
    page = text_of(as_user(world.clerk).get(f"/declarations/{submission.pk}/result/"))
    assert all(
        part in page
        for part in ("Provisional: Ω will change", "Rete Uno pays the Cassa 3,491.17 €")
    )
    with pytest.raises(Refused, match="provisional run"):
        national.book(first, world.analyst)

    publish_parameters(world, {"omega": 1})
    with pytest.raises(Refused, match="Run it again"):
        national.book(first, world.analyst)
    national.book(run(world), world.analyst)
    assert world.charges(2016) == [
        ("balance", "PP", "-1682.50")
    ]  # (171,500 - 137,850) kWh at 50 €/MWh.


def test_one_companys_correction_moves_omega_and_only_differences_are_booked(world):
    publish_parameters(world, {"price.01.F1": 50})
    declare(world, world.company, UC3_CASE)
    other = declare(world, world.other_company, UC3_CASE)
    national.book(run(world), world.analyst)
    moved_north = {f"01.F1.{SOUTH}": 0, "01.F1.out.customers.north.BT": 1_000_000}
    world.approve(world.correct(other, moved_north))
    assert len(world.charges(2016, world.other_company)) == 1
    national.book(run(world), world.analyst)
    # Ω = 20.8 / (14.1 + 8.8), so 137,850 × Ω = 125,208.734 kWh is recognised, and ΔL is 2,314.56.
    assert world.charges(2016) == [("balance", "PP", "-3491.17"), ("correction", "PP", "1176.61")]


def test_a_result_leads_with_its_difference_from_the_ledger(world, as_user):
    def headline(submission):
        return text_of(as_user(world.clerk).get(f"/declarations/{submission.pk}/result/"))

    publish_parameters(world, {"price.01.F1": 50, "omega": 1})
    first = declare(world, world.company, UC3_CASE)
    run(world)
    corrected = world.approve(
        world.correct(first, {f"01.F1.{SUPPLY}": 1_120_000})
    )  # 21,300 kWh more are lost.
    national.book(run(world), world.analyst)
    assert "Rete Uno pays the Cassa 2,747.50 €" in headline(corrected)
    with pytest.raises(Refused, match="Nothing has changed"):
        run(world)

    publish_parameters(world, {"price.01.F1": 40})
    run(world)
    assert all(
        part in headline(corrected)
        for part in ("The Cassa pays Rete Uno 549.50 €", "Balance of PP 2016")
    )
    assert "The Cassa receives 0.00 € · The Cassa pays 549.50 €" in text_of(
        as_user(world.analyst).get("/losses/2016/")
    )


def test_a_declaration_that_waited_for_omega_gets_an_estimate_from_the_first_run(world):
    publish_parameters(world, {"price.01.F1": 50})
    waiting = world.submit(world.draft(UC3_CASE, 2016, world.other_company, "losses"))
    declare(world, world.company, UC3_CASE)
    run(world)
    waiting.refresh_from_db()
    assert waiting.result.figures["delta_L"] == "3491.17"


def test_a_missing_price_is_named_and_stops_the_booking(world, as_user):
    publish_parameters(world, {"omega": 1})
    submission = declare(world, world.company, UC3_CASE)
    with pytest.raises(Refused, match="price or a factor is missing"):
        national.book(run(world), world.analyst)
    assert "is not computed, because one parameter is missing" in text_of(
        as_user(world.clerk).get(f"/declarations/{submission.pk}/result/")
    )


def test_four_eyes_and_a_grant_above_the_zones_rate(world, as_user):
    calendar = Calendar.usual(2016)
    publish_parameters(world, {"price.01.F1": 50, "omega": 1})
    declare(world, world.company, UC3_CASE)
    calendar.four_eyes = True
    calendar.save()
    with pytest.raises(Refused, match="another analyst must book"):
        national.book(run(world), world.analyst)
    with pytest.raises(Refused, match="Correct the errors"):
        publish_parameters(world, {"improvement.south": 6}, company=world.company)
    draft = fill(
        parameters.open_draft(2016, world.company, world.analyst).version,
        {"improvement.south": 4},
        world.analyst,
    )
    response = as_user(world.analyst).post(
        f"/tariffs/{draft.pk}/publish/", {"revision": draft.revision, "legal_source": "Delibera"}
    )
    assert "This field is required" in text_of(response)


def test_shares_that_end_together_add_up_once_and_two_analysts_book_once(transactional_db):
    world = World()
    publish_parameters(world, {"price.01.F1": 50})
    for company in (world.company, world.other_company):
        declare(world, company, UC3_CASE)
    started = national.start(2016, world.analyst)
    execute(started.job_id)
    at_once(
        *(lambda job=share.job_id: execute(job) for share in started.shares.all() for _ in range(2))
    )
    assert Job.objects.filter(kind=national.ADD_UP).count() == 1
    run_jobs()
    analysts = [world.analyst, world.user("second", Role.ANALYST)]
    outcomes = at_once(
        *(
            lambda analyst=analyst: national.book(NationalRun.objects.get(), analyst)
            for analyst in analysts
        )
    )
    assert (sum(isinstance(each, Refused) for each in outcomes), Entry.objects.count()) == (1, 2)


@pytest.fixture
def draft(world):
    return world.draft({}, 2019, kind="losses")


@pytest.fixture
def clerk(world, as_user, draft):
    client = as_user(world.clerk)
    assert "First tick the flows" in text_of(client.get(f"/declarations/{draft.pk}/"))
    client.post(f"/losses/drafts/{draft.pk}/flows/", {"flows": [SOUTH, SUPPLY, "nonsense"]})
    return client


def test_only_ticked_flows_show_net_and_gross(world, clerk, draft):
    publish_parameters(world, {"factor.point.BT_other": "6.5"}, 2019)
    fill(draft, {f"01.F1.{SUPPLY}": 1000}, world.clerk)
    clerk.post(f"/losses/drafts/{draft.pk}/flows/", {"flows": [SOUTH]})
    assert [section.key for section in LossWorkspace(draft, world.clerk).schema.sections] == [
        "in-network",
        "out-customers",
    ]
    assert "Gross: 1,065" in text_of(clerk.get(f"/declarations/{draft.pk}/sections/in-network/"))
    assert clerk.get(f"/declarations/{draft.pk}/sections/in-rtn/").status_code == 404


def test_the_template_comes_back_and_a_file_can_bring_a_new_flow(world, clerk, draft):
    fill(draft, {f"02.F3.{SOUTH}": "12.5"}, world.clerk)
    workspace = LossWorkspace(draft, world.clerk)
    reading = workspace.read(
        downloaded(clerk.get(f"/declarations/{draft.pk}/files/template.xlsx")), None
    )
    assert (reading.problems, len(reading.values), reading.values[f"02.F3.{SOUTH}"]) == (
        [],
        72,
        Decimal("12.5"),
    )
    preview = uploads.Preview(
        workspace, uploads.receive(workspace, "a.csv", b"address,value\n05.F2.reverse.MT,3\n"), None
    )
    assert uploads.apply(preview, revision=draft.revision) == 1
    assert "reverse.MT" in LossWorkspace(draft, world.clerk).flows


def upload(clerk, draft, files, **form):
    sent = [SimpleUploadedFile(name, text.encode()) for name, text in files.items()]
    url = clerk.post(
        f"/losses/drafts/{draft.pk}/curves/", {"flow": SOUTH, "unit": "kWh", "curves": sent, **form}
    ).url
    run_jobs()
    return url


def apply(clerk, draft, url, **form):
    page = text_of(
        clerk.post(url, {"revision": field_value(clerk.get(url), "revision"), **form}, follow=True)
    )
    draft.refresh_from_db()
    return page


JANUARY = date(2019, 1, 1), date(2019, 2, 1)  # 22 working days.


def test_curves_of_several_meters_add_up_and_a_copy_counts_once(world, clerk, draft):
    fill(draft, {f"02.F1.{SOUTH}": 7}, world.clerk)
    files = {
        "a.csv": curves.daily(*JANUARY),
        "b.csv": curves.stamped(*JANUARY, value=lambda: "2"),
        "copy.csv": curves.daily(*JANUARY),
    }
    url = upload(clerk, draft, files, unit="MWh")
    assert "It is a copy of a.csv" in text_of(clerk.get(url))
    assert "heading says kWh, but MWh was chosen" in text_of(clerk.get(url))
    assert "Confirm that you have read" in apply(clerk, draft, url)
    apply(clerk, draft, url, consents="on")
    assert (draft.values[f"01.F1.{SOUTH}"], draft.values[f"02.F1.{SOUTH}"]) == (242 * 3000, 7)


def test_a_preview_goes_on_waiting_if_its_job_ends_while_it_is_drawn(clerk, draft):
    sent = SimpleUploadedFile("a.csv", curves.daily(*JANUARY).encode())
    form = {"flow": SOUTH, "unit": "kWh", "curves": sent}
    url = clerk.post(f"/losses/drafts/{draft.pk}/curves/", form).url
    with jobs_end_after_reading(CurveUpload):
        assert "This page updates by itself" in text_of(clerk.get(url))
    assert "Files in each month" in text_of(clerk.get(url))


def test_one_bad_file_stops_the_upload(clerk, draft):
    url = upload(
        clerk,
        draft,
        {
            "a.csv": curves.daily(*JANUARY),
            "old.csv": curves.daily(date(2018, 1, 1), date(2018, 2, 1)),
        },
    )
    assert "It has no readings of 2019" in apply(clerk, draft, url, consents="on")
    assert draft.values == {}


def test_a_total_is_spread_by_a_curve_or_by_another_flow(world, clerk, draft):
    assert "all twelve months" in text_of(
        clerk.get(upload(clerk, draft, {"profile.csv": curves.stamped(*JANUARY)}, total="87600"))
    )
    apply(
        clerk,
        draft,
        upload(clerk, draft, {"profile.csv": curves.stamped(*curves.year_of(2019))}, total="87600"),
    )
    assert draft.values[f"01.F1.{SOUTH}"] == 2420
    clerk.post(
        f"/losses/drafts/{draft.pk}/curves/",
        {"spread": "", "spread-flow": SUPPLY, "spread-total": "8760", "spread-like": SOUTH},
    )
    draft.refresh_from_db()
    assert draft.values[f"01.F1.{SUPPLY}"] == 242


def test_each_file_keeps_the_unit_of_its_heading_unless_the_user_says_otherwise(clerk, draft):
    files = {
        "a.csv": curves.stamped(*JANUARY).replace("kWh", "MWh"),
        "b.csv": curves.stamped(*JANUARY, minutes=15, value=lambda: "500").replace("kWh", "W"),
    }
    url = upload(clerk, draft, files, unit="")
    page = clerk.get(url)
    assert [each.name for each in page.context["preview"].shown] == ["a.csv", "b.csv"]
    assert page.context["preview"].values[f"01.F1.{SOUTH}"] == 242 * 1000 + 121
    heading = page.context["preview"].shown[0].layout.signature
    clerk.post(url, {"heading": heading, "unit": "kWh"})
    assert "changed after you opened" in text_of(clerk.post(url, {"heading": heading}, follow=True))
    run_jobs()
    assert "Figures changed" in text_of(press(clerk, page, "Apply the changes"))
    apply(clerk, draft, url)
    assert draft.values[f"01.F1.{SOUTH}"] == 242 + 121


def test_the_same_meter_and_day_in_two_files_is_an_error(clerk, draft):
    def file(first, after):
        return "POD IT001E00000001\n" + curves.stamped(date(2019, 1, first), date(2019, 1, after))

    page = text_of(clerk.get(upload(clerk, draft, {"a.csv": file(1, 10), "b.csv": file(9, 20)})))
    assert "a.csv also has the readings of IT001E00000001 for 9 Jan 2019" in page
    assert "Apply the changes" not in page


def test_profiled_points_are_added_to_a_flows_hourly_ones(world, clerk, draft):
    fill(draft, {f"01.F1.{SOUTH}": 300_000, f"01.F1.{SUPPLY}": 1}, world.clerk)
    form = {"spread": "", "spread-flow": SOUTH, "spread-total": "600000", "spread-like": SUPPLY}
    found = []
    for choice in ("yes", ""):
        clerk.post(f"/losses/drafts/{draft.pk}/curves/", form | {"spread-adds": choice})
        draft.refresh_from_db()
        found.append(draft.values[f"01.F1.{SOUTH}"])
    assert found == [900_000, 600_000]


def test_curves_are_added_to_a_flows_figures_once(world, clerk, draft):
    fill(draft, {f"01.F1.{SOUTH}": 1000}, world.clerk)
    url = upload(clerk, draft, {"a.csv": curves.stamped(*JANUARY, value=lambda: "2")})
    assert "already has figures in these months" in text_of(clerk.get(url))
    apply(clerk, draft, f"{url}?add")
    assert "have been applied" in apply(clerk, draft, f"{url}?add")
    assert draft.values[f"01.F1.{SOUTH}"] == 1000 + 242 * 2


def test_from_2019_the_portal_waits_for_the_cassas_factors(world, as_user):
    assert [
        "factor.technical.BT" in parameters.open_draft(year, None, world.analyst).version.values
        for year in (2018, 2019)
    ] == [True, False]
    publish_parameters(world, {"price.01.F1": 50}, 2019)
    submission = declare(world, world.company, UC3_CASE, 2019)
    run(world, 2019)
    assert "Parameters are missing" in text_of(as_user(world.analyst).get("/losses/2019/"))
    publish_parameters(world, {"omega": 1}, 2019)
    assert not run(world, 2019).complete
    submission.refresh_from_db()
    assert "factor.technical.BT" in submission.result.settlement.waiting[0].missing
    call_command("verify", stdout=StringIO())
    publish_parameters(world, proposed_factors(2019), 2019)
    assert run(world, 2019).complete


@pytest.fixture
def converged_too_long(world, monkeypatch):
    """A booked run of 2022 and a waiting declaration, as version 0.1.0 stored them."""
    publish_parameters(world, proposed_factors(2015) | {"price.01.F1": 50, "omega": 1}, 2022)
    approved = declare(world, world.company, UC3_CASE, 2022)
    with monkeypatch.context() as earlier:
        earlier.setattr("equalization.settlement.calculation.__version__", "0.1.0")
        earlier.setattr(
            "equalization.losses.calculating.LossCase", partial(LossCase, converges_until=2022)
        )
        earlier.setattr(national, "obstacle_to_booking", lambda run, analyst: None)
        national.book(run(world, 2022), world.analyst)
        return approved, world.submit(world.draft(UC3_CASE, 2022, world.other_company, "losses"))


def test_a_result_under_the_earlier_convergence_stands_until_it_is_run_again(
    world, as_user, converged_too_long
):
    approved, waiting = converged_too_long
    call_command("verify", stdout=StringIO())
    client = as_user(world.analyst)
    assert "a rule since corrected" in text_of(client.get(f"/declarations/{approved.pk}/result/"))
    assert "Recompute" in text_of(client.get(f"/declarations/{waiting.pk}/result/"))
    page = text_of(client.get("/losses/2022/"))
    assert "a rule since corrected" in page
    assert "Start the national run" in page
    national.book(run(world, 2022), world.analyst)
    # PE = 1,100,000 × 1.065 − 1,000,000 = 171,500, and PS = 78,000 + 63,000 × 0.95ⁿ.
    # n = 7: (171,500 − 121,995.25) × 0.05 = 2,475.24. n = 6: (171,500 − 124,310.79) × 0.05 = 2,359.46.
    assert world.charges(2022) == [("balance", "PP", "-2475.24"), ("correction", "PP", "115.78")]
    assert "a rule since corrected" not in text_of(client.get("/losses/2022/"))
    call_command("verify", stdout=StringIO())
