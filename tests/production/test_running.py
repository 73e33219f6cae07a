"""Starting, signing in, logs, lanes and probes."""

import json
import re
from base64 import b32decode
from contextlib import closing

import psycopg
import pytest
from django_otp.oath import totp

from tests.production.filing import Filing
from tests.support import offers
from tests.support.installation import free_port, wait_until
from tests.support.production import HOST, Browser, Installation
from tests.support.servers import Redis, certificate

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
        wait_until(lambda: site.browser().get("/ready/").json()["retrying_jobs"], "a failure")
        site.mailbox.refusing = False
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


def test_a_calculation_does_not_wait_behind_long_uploads(site, installation):
    filing, bearer = Filing(site), {"Authorization": f"Bearer {site.seed['seller']}"}
    long_jobs = (
        "SELECT state FROM jobs_job WHERE kind = 'offers.read' AND state <> 'done' ORDER BY 1"
    )
    with (
        closing(psycopg.connect(installation.database_url)) as database,
        installation.worker(1, "--queues=long"),
        installation.worker(1, "--queues=celery"),
    ):
        database.execute("LOCK offers_offerversion")
        for name in ("Prima", "Seconda"):
            files = {"files": ("one.xml", offers.xml(name))}
            site.browser().post("/api/v1/offers/uploads", files=files, headers=bearer)
        wait_until(lambda: ("running",) in installation.query(long_jobs), "the first upload")
        filing.submit()
        assert filing.is_computed_once()
        assert installation.query(long_jobs) == [("queued",), ("running",)]
        database.rollback()
        wait_until(lambda: not installation.query(long_jobs), "the uploads")


def test_the_probe_and_the_metrics_notice_that_sweeps_have_stopped(site, installation):
    def beat_lives():
        return site.browser().get("/ready/").json()["beat"]

    with installation.worker():
        wait_until(beat_lives, "a sweep", 60)
    wait_until(lambda: not beat_lives(), "the probe to notice", 60)
    token = {"Authorization": f"Bearer {installation.environment['METRICS_TOKEN']}"}
    metrics = site.browser().get("/metrics", headers=token).text
    assert float(re.search(r"^perequa_sweep_age_seconds (.+)", metrics, re.M)[1]) >= 4
    assert site.browser().get("/metrics").status_code == 404


def test_redis_over_tls_must_show_a_trusted_certificate(installation, tmp_path):
    trusted, port = certificate(tmp_path), free_port()
    tls = f"--tls-port {port} --tls-cert-file fullchain.pem --tls-key-file privkey.pem --tls-auth-clients no"

    def answers(query):
        url = f"rediss://127.0.0.1:{port}/0{query}"
        other = Installation(tmp_path, installation.database_url, url)
        return other.call("portal.operations.probes:_broker_answers")

    with Redis(tmp_path, *tls.split()):
        assert (answers(""), answers(f"?ssl_ca_certs={trusted}")) == (False, True)
