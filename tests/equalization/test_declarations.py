import hashlib
import json

import pytest

from equalization.advances.workspace import AdvanceWorkspace
from equalization.declarations import services
from equalization.declarations.models import Submission
from equalization.declarations.selectors import findings
from equalization.rules.case import Case
from equalization.rules.settlement import settle
from portal.companies import audit
from portal.errors import Refused
from portal.jobs.models import Job
from portal.tables.models import Version
from portal.tables.services import justify
from tests.support import cases
from tests.support.pages import downloaded, field_value, open_workbook, rows_of, text_of
from tests.support.threads import at_once
from tests.support.world import fill, publish, run_jobs

WARNING = "meters_above_points:meters.electronic"


def submit(client, draft, **answers):
    draft.refresh_from_db()
    form = {"revision": draft.revision, "blanks_confirmed": "on", "attested": "on", **answers}
    return client.post(
        f"/declarations/{draft.pk}/submit/",
        {name: value for name, value in form.items() if value is not None},
        follow=True,
    )


def test_a_year_has_one_declaration_however_often_it_is_started(world, as_user):
    client = as_user(world.clerk)
    first, second = (
        client.post(f"/declarations/start/{world.company.pk}/", {"year": 2022}) for _ in range(2)
    )
    assert first.url == second.url
    assert Version.objects.count() == 1


def test_a_year_outside_the_rules_is_refused(world, as_user):
    response = as_user(world.clerk).post(
        f"/declarations/start/{world.company.pk}/", {"year": 2019}, follow=True
    )
    assert "The rules cover the years 2020 to 2027, not 2019." in text_of(response)


def test_the_review_step_lists_findings_blanks_and_provisional_amounts(world, as_user):
    world.publish_tariffs(invented=True)
    world.submit(world.draft({"volumes.TD.points": "1000", "own_use.TD.points": "1"}, year=2023))
    draft = fill(
        world.draft(),
        {"meters.electronic": "2000", "own_use.TD.power": "0", "own_use.BTIP.energy": "0"},
        world.clerk,
    )
    page = text_of(as_user(world.signer).get(f"/declarations/{draft.pk}/submit/"))
    for expected in (
        "more electronic meters",
        "The 161 blank cells",
        "One blank cell had a value last year",
        "34,300.00 €",
        "Invented tariffs",
    ):
        assert expected in page


@pytest.mark.parametrize(
    ("changes", "answers", "cause"),
    [
        ({}, {"attested": None}, "Submitting needs this attestation."),
        ({}, {"blanks_confirmed": None}, "Confirm the blank cells"),
        ({}, {"revision": 0}, "Figures changed after you opened this page."),
        ({"volumes.BTA1.energy": "1"}, {}, "Correct the errors first."),
        ({"meters.electronic": "2000"}, {WARNING: "  "}, "This field is required."),
        (
            {"volumes.TD.points": "0", "meters.electronic": "0"},
            {},
            "No withdrawal points are declared",
        ),
    ],
)
def test_what_stops_a_submission_is_said(world, as_user, changes, answers, cause):
    draft = fill(world.draft(), changes, world.clerk)
    assert cause in text_of(submit(as_user(world.signer), draft, **answers))
    assert not Submission.objects.exists()
    assert Version.objects.get().is_draft


def test_a_clerk_justifies_a_warning_but_only_a_signer_submits(world, as_user):
    draft = fill(world.draft(), {"meters.electronic": "2000"}, world.clerk)
    clerk, signer = as_user(world.clerk), as_user(world.signer)
    submit(clerk, draft, save="", attested=None, **{WARNING: "Spare <meters>"})
    assert "not entitled to submit" in text_of(submit(clerk, draft, **{WARNING: "Spare <meters>"}))
    assert not Submission.objects.exists()
    assert (
        "Spare &lt;meters&gt;" in signer.get(f"/declarations/{draft.pk}/submit/").content.decode()
    )

    submit(signer, draft, **{WARNING: "Spare <meters>"})
    beside_the_cell = text_of(
        as_user(world.analyst).get(f"/declarations/{draft.pk}/sections/metering/")
    )
    assert (
        "2,000 ⋯ At stake: 0.00 € There are more electronic meters than the 1,000 low-voltage points declared. Spare <meters>"
        in beside_the_cell
    )


def test_after_a_colleagues_change_the_page_offers_the_new_revision(world, as_user):
    draft = world.draft()
    assert field_value(submit(as_user(world.signer), draft, revision=0), "revision") == str(
        draft.revision
    )


def test_submitting_freezes_the_version_and_a_worker_computes_it(world, as_user):
    world.publish_tariffs()
    draft = world.draft()
    client = as_user(world.signer)
    assert "Waiting for a worker" in text_of(submit(client, draft))
    run_jobs()
    page = text_of(client.get(f"/declarations/{draft.pk}/result/"))
    assert "The Cassa pays Rete Uno 15,270.04 €" in page
    assert "Provisional until the Cassa approves it." in page
    assert "Invented" not in page
    assert (
        "<input name="
        not in client.get(f"/declarations/{draft.pk}/sections/volumes/").content.decode()
    )
    history = [(event.action, event.actor) for event in audit.history(draft.dossier)]
    assert history == [
        ("declaration.computed", None),
        ("declaration.submitted", world.signer),
        ("declaration.started", world.signer),
    ]


@pytest.mark.django_db(transaction=True)
def test_a_double_click_submits_once(world):
    draft = world.draft()

    def click():
        return services.submit(
            Version.objects.get(pk=draft.pk), world.signer, revision=draft.revision
        )

    assert sorted(isinstance(outcome, Refused) for outcome in at_once(click, click)) == [
        False,
        True,
    ]
    assert Job.objects.count() == 1


def test_a_company_that_owes_is_told_so_in_words(world, as_user):
    case = cases.load("2021-perimeter-exactly-2-percent")
    world.publish_tariffs(case)
    zeros = dict.fromkeys(case.period.declaration.cells, 0)
    submission = world.submit(world.draft(zeros | case.values, year=2021))
    # −54,634.36 − 11,864.87 + 4,831.73
    assert "Rete Uno pays the Cassa 61,667.50 €" in text_of(
        as_user(world.clerk).get(f"/declarations/{submission.pk}/result/")
    )


def test_every_input_of_the_explanation_links_to_its_cell(world, as_user):
    own_tariffs = world.publish_tariffs()
    submission = world.submit()
    client = as_user(world.clerk)
    page = client.get(f"/declarations/{submission.pk}/result/").content.decode()
    for url, address in [
        (f"/declarations/{submission.pk}/sections/volumes/", "volumes.TD.points"),
        (f"/tariffs/{own_tariffs.pk}/sections/reference/", "reference.q1"),
    ]:
        assert f'href="{url}#{address}"' in page
        assert f'id="{address}"' in client.get(url).content.decode()


def test_a_missing_tariff_is_named_and_the_rest_is_computed(world, as_user):
    world.publish_tariffs(without=["reference.q1"])
    page = text_of(as_user(world.clerk).get(f"/declarations/{world.submit().pk}/result/"))
    assert (
        "PD is not computed, because one parameter is missing. Final reference tariff: Distribution and metering, per point"
        in page
    )
    assert "970.04 € A partial balance" in page


def test_with_no_tariffs_at_all_the_page_and_workbook_say_so(world, as_user):
    submission = world.submit()
    client = as_user(world.clerk)
    assert "RT is not computed, because 4 parameters are missing." in text_of(
        client.get(f"/declarations/{submission.pk}/result/")
    )
    workbook = open_workbook(
        downloaded(
            client.get(
                f"/declarations/{submission.pk}/results/{submission.result_id}/workbook.xlsx"
            )
        )
    )
    assert any("RT is not computed" in str(row) for row in rows_of(workbook["Summary"]))


def test_the_downloaded_case_has_the_stored_hash_and_replays(world, as_user):
    world.publish_tariffs(invented=True)
    result = world.submit().result
    content = downloaded(
        as_user(world.clerk).get(f"/declarations/{result.version_id}/results/{result.pk}/case.json")
    )
    assert (
        hashlib.sha256(content).hexdigest() == result.case_sha256 == Case.from_bytes(content).sha256
    )
    assert settle(Case.from_bytes(content)).figures() == cases.expected("2024-one-class")
    assert json.loads(content)["invented_tariffs"] is True


def test_an_absurd_amount_fails_the_job_with_its_cause(world, as_user):
    world.publish_tariffs()
    submission = world.submit(fill(world.draft(), {"volumes.TD.points": "9" * 15}, world.clerk))
    assert "The job has failed. An amount is too large" in text_of(
        as_user(world.clerk).get(f"/declarations/{submission.pk}/result/")
    )


def test_comments_reach_the_other_side_as_text(world, as_user):
    submission = world.submit()
    as_user(world.analyst).post(
        f"/declarations/{submission.pk}/comments/", {"body": "<script>Why?</script>"}
    )
    assert (
        "&lt;script&gt;Why?"
        in as_user(world.clerk).get(f"/declarations/{submission.pk}/").content.decode()
    )


def test_a_comment_that_is_too_long_is_kept_for_editing(world, as_user):
    response = as_user(world.clerk).post(
        f"/declarations/{world.draft().pk}/comments/", {"body": "x" * 2001}
    )
    assert "at most 2000 characters" in text_of(response)
    assert "x" * 2001 in response.content.decode()


def test_the_portal_checks_with_ternas_power_and_the_latest_published_tariffs(world):
    world.publish_tariffs()
    publish(AdvanceWorkspace.open_for(world.company, 2025, world.analyst), {"terna.power": "6200"})
    draft = world.draft(year=2025)
    # 300 kW at the 3 € of 2024.
    assert [(each.code, each.at_stake) for each in findings(draft.dossier, draft.values)] == [
        ("rtn_against_terna", 900)
    ]


def test_a_draft_keeps_what_was_written_when_another_check_doubts_the_cell(world, as_user):
    world.submit(world.draft(year=2023))
    draft = fill(world.draft(), {"volumes.TD.energy": "90000000"}, world.clerk)
    justify(draft, {"energy_above_capacity:volumes.TD.energy": "A steelworks at home"})
    assert "A steelworks at home" in text_of(
        as_user(world.signer).get(f"/declarations/{draft.pk}/submit/")
    )
