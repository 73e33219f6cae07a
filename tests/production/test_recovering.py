"""Backup and restore, with the manual's roles, and recovery to a point in time."""

import os

import psycopg
import pytest

from tests.production.filing import BALANCES, Filing
from tests.support.installation import wait_until
from tests.support.production import Installation
from tests.support.servers import DEPLOYMENT, Postgres, postgres

pytestmark = pytest.mark.production

ARCHIVING = {"archive_mode": "on", "archive_command": "test ! -f ../%f && cp %p ../%f"}


def test_a_backup_restores_whole_and_its_waiting_job_finishes(site, installation, tmp_path):
    approved, waiting = Filing(site), Filing(site)
    approved.submit()
    with installation.worker():
        assert approved.is_computed_once()
    approved.approve()
    waiting.submit()
    backup = str(tmp_path / "perequa.dump")
    assert installation.run("backup", backup).returncode == 0
    assert "not empty" in installation.run("restore", backup).stderr

    elsewhere = site.redis.url.replace("/0", "/1")
    restored = Installation(
        tmp_path,
        site.postgres.create("restored"),
        elsewhere,
        JOB_RESEND_SECONDS="0",
        JOB_SWEEP_SECONDS="1",
    )
    assert restored.run("restore", backup).stdout.endswith("Everything agrees.\n")
    approved.installation = waiting.installation = restored
    assert approved.balances() == BALANCES
    with restored.celery("beat"), restored.worker():
        assert waiting.is_computed_once()
    with pytest.raises(psycopg.IntegrityError, match="never changed"):
        restored.query("TRUNCATE ledger_entry CASCADE")


@pytest.fixture(scope="module")
def divided(site, tmp_path_factory):
    """A server that `roles.sql` set up, with an installation for each of its two roles."""
    directory, broker = tmp_path_factory.mktemp("divided"), site.redis.url.replace("/0", "/2")
    with postgres(directory, **ARCHIVING) as server:
        server.run(
            "psql",
            server.url("postgres"),
            input=(DEPLOYMENT / "roles.sql").read_text(),
            env=os.environ | {"OWNER_PASSWORD": "it's one", "APP_PASSWORD": "another"},
        )
        owner, portal = (
            Installation(directory, server.url("perequa", role), broker)
            for role in ("perequa", "perequa_app")
        )
        assert owner.run("migrate").returncode == 0
        assert portal.call("tests.support.seeding:companies_with_drafts", 1)
        yield server, owner, portal


def test_the_portals_role_cannot_lift_a_guard_and_keeps_its_rights_through_a_restore(
    divided, tmp_path
):
    server, owner, portal = divided
    backup = str(tmp_path / "perequa.dump")
    head = portal.call("tests.support.seeding:note", "Backed up")
    assert portal.run("backup", backup).stdout.endswith(f"Head of the chain: {head}\n")
    server.run("createdb", f"--maintenance-db={server.url('postgres')}", "--owner=perequa", "again")
    restored = owner.run(
        "restore", backup, "--head", head, DATABASE_URL=server.url("again", "perequa")
    )
    assert (restored.returncode, restored.stderr) == (0, "")
    again = Installation(
        tmp_path, server.url("again", "perequa_app"), owner.environment["REDIS_URL"]
    )
    assert again.call("tests.support.seeding:note", "Restored")
    for each in (portal, again):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            each.query("ALTER TABLE ledger_entry DISABLE TRIGGER ALL")


def test_recovery_to_a_point_in_time_keeps_what_came_before_and_shows_what_was_lost(
    divided, tmp_path
):
    server, _, portal = divided
    superuser = Installation(tmp_path, server.url("postgres"), "")
    server.run(
        "pg_basebackup", "-d", server.url("postgres"), "--checkpoint=fast", "-D", "base/data"
    )
    kept = portal.call("tests.support.seeding:note", "Kept")
    moment = portal.value("SELECT now()::text")
    lost = portal.call("tests.support.seeding:note", "Lost")
    segment = superuser.value("SELECT pg_walfile_name(pg_switch_wal())")
    wait_until(
        lambda: superuser.value("SELECT last_archived_wal >= %s FROM pg_stat_archiver", segment),
        "the archive",
    )

    (server.home / "base/data/recovery.signal").touch()
    with Postgres(
        server.home / "base",
        tmp_path / "recovery.log",
        restore_command="cp ../../%f %p",
        recovery_target_time=moment,
        recovery_target_action="promote",
    ) as recovered:
        then = Installation(
            tmp_path, recovered.url("perequa", "perequa_app"), portal.environment["REDIS_URL"]
        )
        wait_until(lambda: not then.value("SELECT pg_is_in_recovery()"), "the promotion")
        report = then.run("verify", "--head", kept, "--head", lost)
    assert report.stdout.endswith(f"it was cut short or rewritten since the head {lost}.\n")
    assert "Differences: 1." in report.stderr
