import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from django.db import IntegrityError, connection
from django.test import Client

from portal import guards
from portal.jobs.services import sweep
from tests.support.programs import ROOT
from tests.support.records import execute, store_one_of_each, verify


@pytest.fixture
def records(world):
    store_one_of_each(world)


def test_the_database_refuses_to_change_or_delete_a_record(records):
    changes = {
        "tables_version": "stored_values = '{}'",
        "tables_dossier": "year = year + 10",
        "tables_cellchange": "\"after\" = '7'",
        "tables_publication": "legal_source = 'x'",
        "declarations_submission": "attestation = 'x'",
        "settlement_result": "balance = 1",
        "settlement_result_publications": "id = id + 1000",
        "ledger_entry": "amount = 1",
        "ledger_order": "sha256 = 'x'",
        "ledger_transfer": "iban = 'x'",
        "payments_account": "state = 'rejected'",
        "payments_statement": "name = 'x'",
        "payments_movement": "amount = 1",
        "companies_auditevent": "reason = 'x'",
        "offers_offerversion": "document = ''",
        "offers_result": "stored = '{}'",
        "offers_basis": "rules = 'x'",
        "offers_forward": "stored_values = '[]'",
    }
    statements = [
        "UPDATE tables_version SET frozen_at = NULL",
        "UPDATE declarations_submission SET state = 'submitted'",
    ]
    for table, change in changes.items():
        statements += [f"UPDATE {table} SET {change}", f"DELETE FROM {table}"]
    for statement in statements:
        with pytest.raises(IntegrityError, match="never changed or deleted"):
            execute(statement)


def test_verify_replays_every_kind_of_result(records):
    printed = verify()
    assert (
        "Result: 4 checked" in printed
    )  # A settlement, advances, and losses before and in the run.
    assert "Offer result: 1 checked" in printed
    assert printed.endswith("Everything agrees.\n")


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("tampering", "report"),
    [
        (
            "settlement_result SET case_file = replace(case_file, '\"1000\"', '\"1001\"')",
            "PD is stored as 34300.00, but the replay gives",
        ),
        ("settlement_result SET case_sha256 = 'x'", "the SHA-256 of its case"),
        ("settlement_result SET balance = 1", "the balance is stored as 0.01"),
        ("settlement_result SET terms = ''", "it cannot be replayed"),
        ("tables_version SET stored_values = '{}'", "the SHA-256 of its figures"),
        ("ledger_entry SET amount = amount + 1 WHERE mechanism = 'RT'", "charged 970.05 in all"),
        (
            "offers_offerversion SET document = replace(document, '120', '121')",
            "ICF, IP and IC are stored as",
        ),
        ("ledger_entry SET amount = 1 WHERE amount = 400", "answers its 0.01"),
        ("ledger_order SET sha256 = 'x'", "the SHA-256 of the file"),
        ("payments_statement SET sha256 = 'x'", "the SHA-256 of the file"),
        ("jobs_attachment SET sha256 = 'x'", "the SHA-256 of the file"),
    ],
)
def test_verify_finds_what_was_changed_behind_the_guards(records, tampering, report):
    guards.remove(connection)
    execute(f"UPDATE {tampering}")
    printed = verify()
    assert report in printed
    assert "ledger_entry has lost its guard" in printed
    assert "Differences: " in printed


def test_probes_need_no_sign_in_or_host_name(db):
    client = Client(headers={"host": "10.1.2.3"})
    assert client.get("/health/").json()["status"] == "ok"
    sweep()
    assert client.get("/ready/").json()["status"] == "ok"
    execute("DELETE FROM django_migrations WHERE app = 'api'")
    assert (
        client.get("/ready/").status_code,
        "migrate" in client.get("/ready/").json()["reason"],
    ) == (503, True)


def manage(directory, *arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_URL")}
    environment |= {
        "PEREQUA_DATA_DIR": str(directory),
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        **variables,
    }
    return subprocess.run(
        [sys.executable, "manage.py", *arguments],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
    )


def test_production_names_all_that_it_lacks_and_does_not_start(tmp_path):
    done = manage(tmp_path, "serve", PEREQUA_PRODUCTION="true", DEBUG="true")
    assert done.returncode == 1
    assert [line.split()[1] for line in done.stderr.splitlines()[1:]] == [
        "SECRET_KEY",
        "DATABASE_URL",
        "REDIS_URL",
        "SITE_URL",
        "DEBUG",
    ]
    assert list(tmp_path.iterdir()) == []


def rows_of(path):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        tables = [
            name
            for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        return {
            table: [dict(row) for row in database.execute(f"SELECT * FROM {table}")]
            for table in tables
        }


READ_BACK = """
import json
from django.test import Client
from equalization.grids.models import Study
from equalization.wheeling.models import Billing, Document
from equalization.ledger.models import Entry
from equalization.settlement.models import Result
from offers.models import OfferVersion
from tests.support.world import PASSWORD, run_jobs
run_jobs()
client = Client(headers={"host": "localhost"})
client.post("/login/", {"username": "analyst", "password": PASSWORD})
results = Result.objects.filter(submission__isnull=False)
others = [f"/wheeling/{each.contract_id}/documents/{each.pk}/" for each in Document.objects.all()]
others += [f"/grids/{each.pk}/" for each in Study.objects.all()] + ["/offers/", "/audit/"]
offer = f"/offers/{OfferVersion.objects.get().pk}/"
print(json.dumps({
    "offer": [client.get(offer).text, client.post(offer + "recompute/", follow=True).text],
    "pages": [client.get(f"/declarations/{each.version_id}/result/").status_code for each in results],
    "others": [client.get(url).status_code for url in others],
    "outdated": [each.outdated for each in Billing.objects.all()],
    "ledger": [f"{each.kind} {each.mechanism} {each.amount}" for each in Entry.objects.filter(year=2024)],
}))
"""


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests/stored").glob("*.gz")), ids=lambda path: path.name
)
@pytest.mark.slow
def test_a_stored_database_opens_whole_through_all_later_migrations(stored, tmp_path):
    database = tmp_path / "perequa.sqlite3"
    database.write_bytes(gzip.decompress(stored.read_bytes()))
    before = rows_of(database)
    assert manage(tmp_path, "migrate").returncode == 0
    after = rows_of(database)
    for table in before.keys() - {"sqlite_sequence"}:
        columns = before[table][0].keys() if before[table] else ()
        kept = [{name: row[name] for name in columns} for row in after[table]]
        assert [row for row in before[table] if row not in kept] == [], table
    found = json.loads(manage(tmp_path, "shell", "--no-imports", "-c", READ_BACK).stdout)
    assert found["pages"][:4] == [200] * 4  # The last was still waiting for its job.
    assert set(found["others"]) == {200}
    # Its contract was reviewed, and has none of the cases whose rules were corrected.
    assert found["outdated"] == [[]] * len(before.get("wheeling_billing", ()))
    assert ["/recompute/" in page for page in found["offer"]] == [True, False]
    # The case `2024-one-class`, then ten more points at 120.00 allowed less 21.50 billed.
    assert found["ledger"][:5] == [
        "advance PD 20000.00",
        "balance PD 14300.00",
        "balance RT 970.04",
        "correction PD 985.00",
        "payment PD 100.50",
    ]
    assert manage(tmp_path, "verify").stdout.endswith("Everything agrees.\n")


@pytest.mark.slow
def test_sqlite_is_backed_up_and_restored_and_a_broken_backup_is_refused(tmp_path):
    old, new, backup = tmp_path / "old", tmp_path / "new", tmp_path / "backup"
    old.mkdir()
    (old / "perequa.sqlite3").write_bytes(
        gzip.decompress((ROOT / "tests/stored/schema-1.sqlite3.gz").read_bytes())
    )
    assert manage(old, "backup", backup).returncode == 0
    assert "never overwrites" in manage(old, "backup", backup).stderr
    os.truncate(shutil.copy(backup, tmp_path / "cut"), 100_000)
    assert "is damaged" in manage(new, "restore", tmp_path / "cut").stderr
    assert "is not a backup" in manage(new, "restore", "README.md").stderr
    assert manage(new, "restore", backup).stdout.endswith("Everything agrees.\n")
    # Restoring migrates, and an entry of then is no offset.
    assert rows_of(new / "perequa.sqlite3")["ledger_entry"] == [
        row | {"against_id": None} for row in rows_of(old / "perequa.sqlite3")["ledger_entry"]
    ]
