"""Starting, signing in, logs, backup and restore."""

import json
import re
from base64 import b32decode

import psycopg
import pytest
from django_otp.oath import totp

from tests.production.filing import BALANCES, Filing
from tests.support.installation import wait_until
from tests.support.production import HOST, Browser, Installation
from tests.support.programs import ROOT

pytestmark = pytest.mark.production


def test_the_deployment_check_is_clean(installation):
    done = installation.run("check", "--deploy", "--fail-level=WARNING")
    assert (done.returncode, done.stderr) == (0, "")


def test_the_demonstration_and_its_accounts_are_refused(site, installation):
    assert "does not run in production" in installation.run("demo").stderr
    assert "never emptied" in installation.run("flush", "--no-input").stderr
    installation.query(
        "UPDATE companies_user SET email = 'x@demo.invalid' WHERE username = 'analyst'"
    )
    try:
        assert "demonstration's accounts" in installation.run("serve").stderr
        assert site.browser().get("/ready/").status_code == 503
        assert site.browser(site.seed["analyst"]).get("/review/").status_code == 302
    finally:
        installation.query("UPDATE companies_user SET email = '' WHERE username = 'analyst'")


def test_plain_http_is_sent_to_https_but_probes_are_answered(site):
    plain = Browser(site.web.url, headers={"Host": HOST})
    assert plain.get("/login/").headers["Location"] == f"https://{HOST}/login/"
    assert Browser(site.web.url, headers={}).get("/ready/").json()["broker"] is True
    page = site.browser().get("/login/")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert "Secure" in page.headers["Set-Cookie"]
    assert site.browser().get("/static/perequa/portal.css").ok


def test_a_new_analyst_goes_from_the_invitation_to_the_queue(site, installation):
    form = {
        "username": "new",
        "full_name": "Nuovo",
        "email": "new@cassa.example",
        "role": "analyst",
    }
    form |= {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}
    admin, analyst, password = site.browser(site.seed["admin"]), site.browser(), "una lunga frase"
    site.mailbox.refusing = True
    assert admin.post("/admin/companies/user/add/", form).status_code == 302
    with installation.worker():
        retry = wait_until(
            lambda: re.search(r"/jobs/[\w-]+/retry/", admin.get("/jobs/").text), "a failure"
        )
        site.mailbox.refusing = False
        admin.post(retry[0])
        (mail,) = wait_until(lambda: site.mailbox.messages, "the invitation")
    link = re.search(f"https://{HOST}(/\\S+)", mail.get_content())[1]
    choose = analyst.get(link).headers["Location"]
    analyst.get(choose)
    analyst.post(choose, {"new_password1": password, "new_password2": password})
    analyst.post("/login/", {"username": "new", "password": password})
    assert analyst.get("/review/").headers["Location"] == "/second-factor/"
    key = re.search('id="key">([^<]+)', analyst.get("/second-factor/").text)[1].replace(" ", "")
    analyst.post("/second-factor/", {"code": f"{totp(b32decode(key)):06}"})
    assert analyst.get("/review/").status_code == 200
    assert link.split("/")[-2] not in site.web.log.read_text()


def test_logs_lead_from_a_request_to_its_job(site, installation):
    filing = Filing(site)
    request_id = filing.submit().headers["X-Request-ID"]
    with installation.worker() as worker:
        assert filing.is_computed_once()
        job = str(filing.submission("job_id"))
        wait_until(lambda: re.search(f"{job}.*Job done", worker.log.read_text()), "its last line")
    web = [json.loads(line) for line in site.web.log.read_text().splitlines()]
    queued, *_, served = (line for line in web if line.get("request_id") == request_id)
    assert (queued["job_id"], served["status"], served["user"][:6]) == (job, 302, "signer")
    worked = [json.loads(line) for line in worker.log.read_text().splitlines() if job in line]
    assert [line["message"] for line in worked] == ["Job started", "Job done"]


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


def test_the_role_that_the_manual_gives_the_portal_works_and_cannot_lift_a_guard(site, tmp_path):
    owner = Installation(
        tmp_path, site.postgres.create("divided"), site.redis.url.replace("/0", "/2")
    )
    (grants,) = re.findall("```sql\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)
    owner.query(grants)
    owner.run("migrate")
    portal = Installation(
        tmp_path, site.postgres.url("divided", "perequa_app"), owner.environment["REDIS_URL"]
    )
    assert portal.call("tests.support.seeding:companies_with_drafts", 1)
    assert portal.run("verify").returncode == 0
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        portal.query("ALTER TABLE ledger_entry DISABLE TRIGGER ALL")
