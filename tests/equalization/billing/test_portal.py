import os
import tempfile
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core import serializers
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction
from django.urls import reverse

from equalization.billing import tasks
from equalization.billing.extracts import reading
from equalization.billing.models import Extract
from equalization.declarations import services as declarations
from equalization.demonstration import billing as sample
from equalization.demonstration import figures
from equalization.demonstration.cast import CAST
from portal.companies.models import AuditEvent
from portal.jobs import services as jobs
from portal.jobs.models import Attachment, Job, Piece
from portal.jobs.running import claim, execute
from portal.tables.models import Upload
from tests.equalization.billing.test_sums import EXPECTED
from tests.support.billing import CASES, A, B, read, table, values, whole_year
from tests.support.pages import form_of, press, text_of
from tests.support.world import fill, jobs_end_after_reading, run_jobs

APPLY, SAVE = "Apply the changes", "Save the classes"


def files(*contents):
    encoded = [each.encode() if isinstance(each, str) else each for each in contents]
    return [SimpleUploadedFile(f"{at}.csv", each) for at, each in enumerate(encoded, start=1)]


@pytest.fixture
def client(world, as_user):
    return as_user(world.clerk)


def send(client, draft, *contents):
    return client.post(
        reverse("declarations:billing", args=[draft.pk]), {"extract": files(*contents)}
    ).url


def preview(client, draft, *contents):
    url = send(client, draft, *contents)
    run_jobs()
    return client.get(url)


def figures_of(draft):
    draft.refresh_from_db()
    return draft.stored_values


def test_an_extract_fills_the_draft_only_once_it_is_applied(world, client):
    draft = world.draft({"rtn.power": 5, "volumes.ALTA.points": 1})
    url = send(client, draft, (CASES / "2024.csv").read_bytes())
    assert "Waiting for a worker" in text_of(client.get(url))
    run_jobs()
    page = client.get(url)
    for words in (
        "The file changes 44 cells",
        "1,128 rows",
        "Each class, month by month",
        "They keep the figures that they have: Volumes of the year: ALTA",
    ):
        assert words in text_of(page)
    assert len(figures_of(draft)) == 2
    assert "From the extract" in text_of(press(client, page, APPLY))
    draft.refresh_from_db()
    assert draft.values == {key: Decimal(text) for key, text in EXPECTED.items()} | {
        "rtn.power": 5,
        "volumes.ALTA.points": 1,
    }
    assert "This extract has been applied" in text_of(client.get(url))


def test_nothing_is_applied_with_a_problem_or_after_a_change(world, client):
    draft = world.draft({})
    page = preview(client, draft, table(whole_year(), whole_year(B, kwh="x")))
    assert "1.csv, line 3, “kwh” “x” is not a number" in text_of(page)
    assert "nothing was changed" in text_of(
        client.post(page.request["PATH_INFO"], {"revision": 0}, follow=True)
    )

    page = preview(client, draft, table(whole_year()))
    press(client, page, SAVE, code0="BTA1")
    assert "Review them again" in text_of(press(client, page, APPLY))
    page = client.get(page.request["PATH_INFO"])
    fill(draft, {"rtn.power": 1}, world.signer)
    assert "Review them again" in text_of(press(client, page, APPLY))
    assert (figures_of(draft), Upload.objects.count()) == ({"rtn.power": "1"}, 0)


def test_a_preview_goes_on_waiting_if_its_job_ends_while_it_is_drawn(world, client):
    url = send(client, world.draft({}), table(whole_year()))
    with jobs_end_after_reading(Extract):
        assert "This page updates by itself" in text_of(client.get(url))
    assert APPLY in text_of(client.get(url))


def test_a_missing_month_needs_a_tick(world, client):
    draft = world.draft({})
    page = preview(client, draft, table(f"{A},TD,2024-01-01,2024-11-30,3,1"))
    page = press(client, page, APPLY)
    assert "Confirm that no file is missing" in text_of(page)
    press(client, page, APPLY, consents="on")
    assert figures_of(draft)["volumes.TD.points"] == "0.915"  # 335/366


def test_columns_and_codes_are_matched_once_and_remembered_for_that_company(world, client, as_user):
    def extract(year):
        return f"POD;Tariffa;Dal;Al;X;Y\n{A};d2;1/1/{year};31/12/{year};3;70\n{A};Canone;1/1/{year};31/12/{year};0;0\n"

    page = preview(client, world.draft({}), extract(2024))
    assert "Committed power (kw) No column was found" in text_of(page)
    url, sent = form_of(page, "Read the file again")
    url = client.post(url, sent | {"kw": "#5", "kwh": "#6", "extract": files(extract(2024))}).url
    run_jobs()
    page = client.get(url)
    assert "2 tariff codes are not known yet" in text_of(page)
    press(client, press(client, page, SAVE, code0="none"), APPLY)

    later = world.draft({}, year=2025)
    press(client, preview(client, later, extract(2025)), APPLY)
    assert figures_of(later) == {
        "volumes.TD.points": "1",
        "volumes.TD.power": "3",
        "volumes.TD.energy": "70",
    }
    elsewhere = world.draft({}, company=world.other_company)
    assert "No column was found" in text_of(
        preview(as_user(world.outsider), elsewhere, extract(2024))
    )


def test_a_second_extract_takes_the_place_of_the_first(world, client):
    draft = world.draft({})
    press(client, preview(client, draft, table(whole_year(code="BTA1"))), APPLY)
    page = preview(client, draft, table(whole_year(code="BTA2")))
    assert "3 cells came from the last extract" in text_of(page)
    press(client, page, APPLY)
    assert {address.split(".")[1] for address in figures_of(draft)} == {"BTA2"}


def test_the_analyst_sees_what_was_computed_changed_and_typed_down_to_the_months(
    world, client, as_user
):
    world.publish_tariffs()
    draft = world.draft({"rtn.power": 6, "rtn.energy": 5200})
    press(client, preview(client, draft, table(whole_year(A), whole_year(B))), APPLY)
    fill(draft, {"volumes.TD.energy": 5000, "own_use.TD.points": 1}, world.clerk)
    submission, analyst = world.submit(draft), as_user(world.analyst)

    screen = text_of(analyst.get(reverse("review:screen", args=[draft.pk])))
    for words in (
        "The portal worked them out",
        "As computed: 2",
        "Changed afterwards: 1",
        "The extract gave 4,800",
        "Own use: TD, Withdrawal points",
    ):
        assert words in screen.replace(" :", ":")
    months = "divided by 366. January 62 February 58 March 62"
    assert months in text_of(analyst.get(reverse("declarations:result", args=[draft.pk])))
    assert months in text_of(
        analyst.get(reverse("declarations:cell", args=[draft.pk, "volumes.TD.points"]))
    )
    with pytest.raises(IntegrityError), transaction.atomic():
        Extract.objects.update(classes={"TD": "none"})

    correction = declarations.start_correction(
        world.approve(submission).version.dossier, world.signer
    )
    assert "From the extract" in text_of(
        client.get(reverse("declarations:section", args=[correction.pk, "volumes"]))
    )


@pytest.mark.parametrize(("route", "field"), [("billing", "extract"), ("files", "file")])
def test_the_commands_file_is_taken_on_either_page_and_told_apart(world, client, route, field):
    summary = read(table(whole_year())).summary.to_csv()

    def upload(draft):
        return client.post(
            reverse(f"declarations:{route}", args=[draft.pk]), {field: files(summary)}, follow=True
        )

    assert "is for the year 2024, not 2025" in text_of(upload(world.draft({}, year=2025)))
    draft = world.draft({})
    press(client, upload(draft), APPLY)
    assert figures_of(draft)["volumes.TD.energy"] == "2400"
    assert "on the company's own machine" in text_of(
        client.get(reverse("declarations:billing", args=[draft.pk]))
    )


def test_the_commands_file_is_refused_once_a_spreadsheet_has_saved_it(world, client):
    saved = read(table(whole_year())).summary.to_csv().replace(b",", b";")
    page = client.get(send(client, world.draft({}), saved))
    assert "Upload it as the command wrote it" in text_of(page)


def test_reading_again_needs_all_the_files_and_replaces_the_preview(world, client):
    both = table(whole_year(A)), table(whole_year(B))
    url, sent = form_of(preview(client, world.draft({}), *both), "Read the file again")
    page = client.post(url, sent | {"extract": files(both[0])}, follow=True)
    assert "These are missing: 2.csv" in text_of(page)
    client.post(url, sent | {"extract": files(*both)})
    assert "a later upload took its place" in text_of(client.get(url, follow=True))


def test_a_preview_that_was_not_applied_goes_after_the_submission(world, client):
    draft = world.draft()
    preview(client, draft, table(whole_year(code="Rossi")))
    world.submit(draft)
    execute(jobs.enqueue("billing.clean_up", user=None, company=None).pk)
    assert not Extract.objects.exists()


def assert_no_rows_are_left(caplog):
    assert (Attachment.objects.count(), Piece.objects.count()) == (0, 0)
    kept = [each for model in (Extract, Job, AuditEvent) for each in model.objects.all()]
    assert A not in serializers.serialize("json", kept) + caplog.text


def test_the_rows_go_when_the_job_ends(world, client, caplog):
    draft = world.draft({})
    url = reverse("declarations:billing", args=[draft.pk])
    client.post(
        url, {"extract": SimpleUploadedFile(f"{A}.csv", table(whole_year(), whole_year()).encode())}
    )
    assert Piece.objects.count() == 1
    run_jobs()
    assert len(Extract.objects.get().tally.files[0].sha256) == 64
    assert_no_rows_are_left(caplog)


def test_the_rows_go_when_the_job_fails_and_no_error_quotes_them(
    world, client, caplog, monkeypatch
):
    def fail(*arguments, **options):
        raise ValueError(A)

    monkeypatch.setattr(reading, "read_extract", fail)
    url = send(client, world.draft({}), table(whole_year()))
    job = Job.objects.get()
    for _ in range(job.attempts_allowed):
        execute(job.pk)
    assert "ValueError" in caplog.text
    assert_no_rows_are_left(caplog)
    page = text_of(client.get(url))
    assert "Upload them again" in page
    assert "Try again" not in page
    assert "Upload them again" in text_of(
        client.post(reverse("jobs:retry", args=[job.pk]), follow=True)
    )


def test_the_rows_go_when_the_worker_dies_or_the_upload_is_replaced(
    world, client, caplog, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    draft = world.draft({})
    send(client, draft, table(whole_year()))
    send(client, draft, table(whole_year()))
    job = Extract.objects.get().job
    for _ in range(job.attempts_allowed):
        claim(job.pk)
        jobs.sweep(dead_after=timedelta(0))
    abandoned = tmp_path / f"{tasks.SCRATCH_PREFIX}x"
    abandoned.mkdir()
    os.utime(abandoned, (0, 0))
    run_jobs()
    assert_no_rows_are_left(caplog)
    assert not abandoned.exists()


@pytest.mark.parametrize(("profile", "year"), [(CAST[-1][0], 2023), (CAST[2][0], 2025)])
def test_the_demonstrations_extract_comes_close_to_its_companys_figures(profile, year):
    volumes = read(
        sample.extract(profile, year),
        year=year,
        classes={"D2": "TD", "D3": "TD", "ILL-BTIP": "BTIP"},
    )
    found, declared = values(volumes), figures.declaration(profile, year)
    assert volumes.remarks == []
    for address in declared:
        if address.startswith(("volumes", "reactive.d")):
            assert Decimal(found[address]) == pytest.approx(declared[address], rel=Decimal("0.06"))
