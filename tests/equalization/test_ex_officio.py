"""The company declared 2024 as in the case `2024-one-class`, and sends nothing for 2025."""

import zipfile
from dataclasses import replace
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
import time_machine
from django.urls import reverse
from pypdf import PdfReader

from equalization.declarations import services as declarations
from equalization.declarations.models import Submission
from equalization.ledger.models import Entry
from equalization.review import services as review
from equalization.review.ex_officio import EstimateWorkspace
from portal.errors import Refused
from tests.support.pages import downloaded, open_workbook, pdf_text, press, rows_of, text_of
from tests.support.world import fill, publish, run_jobs


@pytest.fixture(autouse=True)
def _past_the_deadline():
    with time_machine.travel(date(2026, 9, 1)):
        yield


@pytest.fixture
def silent(world):
    world.publish_tariffs()
    world.approve(world.submit())
    world.publish_tariffs(replace(world.case, year=2025))
    return world


def estimate(world):
    publish(EstimateWorkspace.open_for(world.company, 2025, world.analyst), {})
    run_jobs()
    return Submission.objects.filter(ex_officio=True).last()


def test_it_is_opened_reviewed_booked_and_marked_everywhere(silent, as_user):
    world, analyst, client = silent, as_user(silent.analyst), as_user(silent.signer)
    own_draft = world.draft({"rtn.power": 1}, year=2025)
    page = analyst.post(reverse("register:ex-officio", args=[world.company.pk, 2025]), follow=True)
    workspace = page.context["workspace"]
    assert workspace.version.values == world.case.values
    # 30 kW more at 22 € are 660 € more revenue, so the Cassa pays that much less than 34,300 €.
    fill(workspace.version, {"volumes.TD.power": 3030}, world.analyst)
    page = press(
        analyst, analyst.get(workspace.url("close")), "Send it to review", legal_source="TIV 32.2"
    )
    assert not Submission.objects.filter(ex_officio=True).exists()
    assert (
        press(analyst, page, "Send it to review", reason="Nothing came").resolver_match.view_name
        == "review:screen"
    )
    run_jobs()
    submission = world.approve(Submission.objects.get(ex_officio=True))
    assert submission.result.amounts["PD"] == Decimal("33640.00")
    assert Entry.objects.get(year=2025, kind="balance", mechanism="PD").note.startswith(
        "Ex officio. "
    )

    of_result = [submission.pk, submission.result_id]
    for who, name, arguments in [
        (client, "declarations:list", []),
        (client, "declarations:result", [submission.pk]),
        (analyst, "campaign:year", [2025]),
        (analyst, "register:company", [world.company.pk]),
    ]:
        assert "Ex officio" in text_of(who.get(reverse(name, args=arguments))), name
    assert "Ex officio" in pdf_text(client.get(reverse("declarations:statement", args=of_result)))
    assert "Ex officio" in pdf_text(client.get(reverse("declarations:receipt", args=of_result[:1])))
    for url in (
        reverse("declarations:workbook", args=of_result),
        reverse("review:year-workbook", args=[2025]),
    ):
        assert "Ex officio" in str(
            [rows_of(sheet) for sheet in open_workbook(downloaded(analyst.get(url)))]
        )

    own_draft.refresh_from_db()
    assert (own_draft.number, own_draft.stored_values) == (2, {"rtn.power": "1"})
    late = world.approve(
        world.submit(fill(own_draft, world.case.values, world.signer), reason="Late")
    )
    assert (late.corrects, late.ex_officio) == (submission, False)
    assert ("correction", "PD", "660.00") in world.charges(2025)


def test_it_is_only_for_a_company_that_is_late_and_has_sent_nothing(silent):
    world = silent
    with pytest.raises(Refused, match="still has time"):
        EstimateWorkspace.open_for(world.company, 2026, world.analyst)
    workspace = EstimateWorkspace.open_for(world.company, 2025, world.analyst)
    world.submit(world.draft(year=2025))
    with pytest.raises(Refused, match="already declared"):
        publish(workspace, {})


def test_the_late_declaration_does_not_start_from_the_estimate(silent):
    approved = silent.approve(estimate(silent))
    assert declarations.start_correction(approved.version.dossier, silent.signer).values == {}


def test_once_set_aside_the_company_starts_from_a_blank_draft(silent):
    review.return_to_company(estimate(silent), silent.analyst, reason="They have called")
    draft = declarations.start(silent.company, 2025, silent.signer)
    assert (draft.is_draft, draft.values) == (True, {})
    assert silent.submit(fill(draft, silent.case.values, silent.signer)).corrects is None


def test_the_years_end_has_every_term_the_volumes_and_all_statements(silent, as_user):
    analyst = as_user(silent.analyst)
    book = open_workbook(downloaded(analyst.get(reverse("review:year-workbook", args=[2024]))))
    *terms, amount, advances, balance = rows_of(book["PD"])[3][3:]
    assert (terms[0], sum(terms), amount, advances, balance) == (
        121_800,
        34_300,
        34_300,
        20_000,
        14_300,
    )
    assert rows_of(book["Energy withdrawn"])[-1][:2] == ["Total of the approved", 2_000_000]

    assert "is approved yet" in text_of(
        analyst.post(reverse("campaign:pack", args=[2025]), follow=True)
    )
    url = analyst.post(reverse("campaign:pack", args=[2024])).url
    run_jobs()
    archive = zipfile.ZipFile(BytesIO(downloaded(analyst.get(f"{url}?download"))))
    assert archive.namelist() == ["perequa-2024-00000019992-v1.pdf"]
    assert (
        "34,300.00"
        in PdfReader(BytesIO(archive.read(archive.namelist()[0]))).pages[0].extract_text()
    )


def test_the_audit_log_comes_as_a_file_whose_text_stays_text(world, as_user):
    review.return_to_company(world.submit(compute=False), world.analyst, reason="=1+1")
    world.draft(company=world.other_company)
    content = downloaded(
        as_user(world.analyst).get(f"{reverse('audit-file')}?company={world.company.pk}")
    )
    lines = content.decode("utf-8-sig").splitlines()
    assert [line.split(";")[4] for line in lines[1:]] == [
        "declaration.started",
        "declaration.submitted",
        "declaration.returned",
    ]
    assert lines[-1].endswith(";'=1+1")
