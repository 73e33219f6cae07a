"""Whatever breaks, a job finishes exactly once, and nothing is lost or booked twice."""

import os
import signal
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from tests.production.filing import BALANCES, Filing
from tests.support import offers
from tests.support.installation import free_port, wait_until
from tests.support.production import Installation, held_up
from tests.support.programs import ROOT
from tests.support.servers import Process

pytestmark = pytest.mark.production


@pytest.fixture
def filing(site):
    return Filing(site)


def together(*actions):
    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(lambda action: action(), actions))


def collide(installation, row, *actions):
    """Each request has read what it needs before any of them may write."""
    with ThreadPoolExecutor(1) as pool:
        with held_up(installation, *row) as until_waiting:
            responses = pool.submit(together, *actions)
            until_waiting(len(actions))
        return responses.result()


def test_a_worker_is_killed_in_mid_job(installation, filing):
    filing.submit()
    with (
        held_up(installation, "tables_dossier", filing.dossier) as until_waiting,
        installation.worker(),
    ):
        until_waiting()
        assert filing.job() == "running"
    with installation.worker():
        assert filing.is_computed_once()
    assert filing.job("attempts") == 2


def test_a_worker_killed_half_way_through_an_upload_stores_each_offer_once(site, installation):
    count = 4000
    files = {
        "files": (
            "many.xml",
            offers.sii.listing(offers.xml(f"Offerta {n:04}") for n in range(count)),
        )
    }
    bearer = {"Authorization": f"Bearer {site.seed['seller']}"}
    job = site.browser().post("/api/v1/offers/uploads", files=files, headers=bearer).json()["id"]

    def stored():
        return installation.value("SELECT count(*) FROM offers_offerversion")

    def state():
        return site.browser().get(f"/api/v1/jobs/{job}", headers=bearer).json()["state"]

    with installation.worker():
        wait_until(stored, "the first batch")
    assert 0 < stored() < count
    with installation.worker():
        wait_until(lambda: state() == "done", "the upload")
    outcomes = installation.query("SELECT outcome, count(*) FROM offers_reportline GROUP BY 1")
    assert (stored(), outcomes) == (count, [("new", count)])


def test_a_frozen_worker_that_wakes_up_after_its_successor_writes_nothing(installation, filing):
    filing.submit()
    with (
        closing(psycopg.connect(installation.database_url)) as database,
        installation.worker() as frozen,
    ):
        # It claims the job, and stops at the tariffs, before any transaction.
        database.execute("LOCK tables_publication")
        wait_until(lambda: filing.job() == "running", "the claim")
        frozen.signal(signal.SIGSTOP)
        database.rollback()
        with installation.worker():
            assert filing.is_computed_once()
        frozen.signal(signal.SIGCONT)
        passed = f"Job {filing.submission('job_id')} passed to another worker"
        wait_until(lambda: passed in frozen.log.read_text(), "it to notice", 60)
    assert filing.is_computed_once()


def test_redis_is_down_at_submit_time(site, installation, filing):
    with installation.worker():
        site.redis.kill()
        try:
            assert filing.submit().headers["Location"].endswith("/result/")
            ready = site.browser().get("/ready/")
            assert (ready.status_code, ready.json()["status"], filing.job()) == (
                200,
                "degraded",
                "queued",
            )
        finally:
            site.redis.start()
        assert filing.is_computed_once()


def test_redis_is_emptied_with_a_job_in_it(site, installation, filing):
    filing.submit()
    assert site.redis.client.llen("perequa:celery")
    site.redis.client.flushall()
    with installation.worker():
        assert filing.is_computed_once()


def test_a_task_is_delivered_many_times_to_two_workers(installation, filing):
    filing.submit()
    assert all(
        installation.call("tests.support.seeding:deliver", str(filing.submission("job_id")), 8)
    )
    with installation.worker(), installation.worker():
        assert filing.is_computed_once()
    assert filing.job("attempts") == 1


def test_postgresql_crashes_in_mid_job(site, installation, filing):
    filing.submit()
    with (
        held_up(installation, "tables_dossier", filing.dossier) as until_waiting,
        installation.worker(),
    ):
        until_waiting()
        site.postgres.kill()
        try:
            assert [site.browser().get(path).status_code for path in ("/health/", "/ready/")] == [
                200,
                503,
            ]
        finally:
            site.postgres.start()
        assert filing.is_computed_once()
    assert site.browser(filing.signer).get(f"/declarations/{filing.version}/result/").ok


def test_double_clicks_on_submit_and_on_approve(installation, filing):
    collide(installation, ("tables_dossier", filing.dossier), filing.submit, filing.submit)
    with installation.worker():
        assert filing.is_computed_once()
    responses = collide(
        installation, ("tables_dossier", filing.dossier), filing.approve, filing.approve
    )
    assert all(response.status_code < 500 for response in responses)
    assert filing.balances() == BALANCES
    assert [filing.events(f"declaration.{verb}") for verb in ("submitted", "approved")] == [1, 1]


def test_two_editors_at_once(site, installation, filing):
    def editor(cookies, own_cell, text):
        cells = {
            "volumes.TD.points": {"text": text, "seen": "1000"},
            own_cell: {"text": text, "seen": ""},
        }
        url = f"/declarations/{filing.version}/sections/volumes/live/?language=en"
        return lambda: (
            site.browser(cookies).post(url, json=cells).json()["cells"]["volumes.TD.points"]
        )

    first, second = collide(
        installation,
        ("tables_version", filing.version),
        editor(filing.signer, "volumes.BTA1.points", "11"),
        editor(filing.clerk, "volumes.BTA2.points", "22"),
    )
    values = installation.value(
        "SELECT stored_values FROM tables_version WHERE id = %s", filing.version
    )
    winner = "11" if first["state"] == "saved" else "22"
    assert sorted([first["state"], second["state"]]) == ["conflict", "saved"]
    assert [values[f"volumes.{row}.points"] for row in ("BTA1", "BTA2", "TD")] == [
        "11",
        "22",
        winner,
    ]


def test_a_job_that_keeps_failing_stops_says_why_and_can_be_retried(site, installation, filing):
    refusal = f"ALTER TABLE settlement_result ADD CONSTRAINT broken CHECK (version_id <> {filing.version})"
    installation.query(refusal)
    filing.submit()
    signer = site.browser(filing.signer)
    with installation.worker():
        wait_until(lambda: filing.job() == "failed", "three attempts", 90)
        page = signer.get(f"/declarations/{filing.version}/result/").text
        assert ("The job has failed" in page, "IntegrityError" in page, filing.job("attempts")) == (
            True,
            True,
            3,
        )
        installation.query("ALTER TABLE settlement_result DROP CONSTRAINT broken")
        signer.post(f"/jobs/{filing.submission('job_id')}/retry/")
        assert filing.is_computed_once()


def test_the_embedded_server_is_killed_with_jobs_waiting(tmp_path):
    alone = {"PEREQUA_DATA_DIR": str(tmp_path), "DJANGO_SETTINGS_MODULE": "portal.settings"}
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_URL")} | alone
    installation = Installation(tmp_path, "", "")
    installation.apart = lambda: {"cwd": ROOT, "env": environment}
    installation.run("migrate")
    jobs = installation.call("tests.support.seeding:waiting_uploads", 8, 600)
    command = [sys.executable, "manage.py", "demo", f"--port={free_port()}"]

    def count(table, condition="1"):
        with closing(sqlite3.connect(tmp_path / "perequa.sqlite3", timeout=60)) as database:
            return database.execute(f"SELECT count(*) FROM {table} WHERE {condition}").fetchone()[0]

    def uploads(state):
        return count("jobs_job", f"kind = 'offers.read' AND state = '{state}'")

    with Process(command, tmp_path / "demo.log", **installation.apart()):
        wait_until(lambda: count("offers_offerversion"), "the first batch")
    assert uploads("queued") > 0
    assert uploads("running") > 0
    with Process(command, tmp_path / "demo.log", **installation.apart()):
        wait_until(lambda: uploads("done") == jobs, "every upload")
    assert count("offers_offerversion") == count("offers_reportline", "outcome = 'new'") == 8 * 600


def test_a_cell_saved_during_a_submission_is_in_it_or_refused(site, installation, filing):
    def save():
        cell = {"volumes.TD.points": {"text": "1001", "seen": "1000"}}
        return site.browser(filing.clerk).post(
            f"/declarations/{filing.version}/sections/volumes/live/", json=cell
        )

    saved, _ = collide(installation, ("tables_version", filing.version), save, filing.try_to_submit)
    found = installation.query(
        "SELECT stored_values->>'volumes.TD.points', frozen_at IS NULL FROM tables_version WHERE id = %s",
        filing.version,
    )
    assert (saved.status_code, *found[0]) in [(200, "1001", True), (409, "1000", False)]
