import time
from datetime import timedelta

import pytest
import time_machine
from django.core.mail import EmailMessage
from django.test import Client
from django.utils import timezone
from kombu.exceptions import OperationalError

from portal.celery import app
from portal.companies.models import Company
from portal.errors import Refused
from portal.jobs import running, services
from portal.jobs.models import Job
from portal.notices.services import notify
from portal.text import Text
from tests.support.pages import text_of
from tests.support.threads import at_once
from tests.support.world import run_jobs

pytestmark = pytest.mark.django_db


@running.handles("test.write")
def write(run, error=""):
    run.report(1, 2)
    with run.finishing():
        Company.objects.create(name="Written", vat_number=str(run.job.attempts))
        if error:
            raise Refused(Text.verbatim("No.")) if error == "refused" else RuntimeError("secret")


@pytest.fixture
def sent(monkeypatch):
    ids = []
    monkeypatch.setattr(app, "send_task", lambda name, arguments, **options: ids.extend(arguments))
    return ids


def queue(**arguments):
    return services.enqueue("test.write", user=None, company=None, **arguments)


def age(job, minutes):
    Job.objects.filter(pk=job.pk).update(touched_at=timezone.now() - timedelta(minutes=minutes))


def test_a_job_is_sent_only_once_its_transaction_commits(sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        job = queue()
        assert sent == []
    assert sent == [str(job.pk)]


@pytest.mark.django_db(transaction=True)
def test_a_job_delivered_to_several_workers_runs_once(sent):
    job = queue()
    at_once(*[lambda: running.execute(job.pk)] * 4)
    job.refresh_from_db()
    assert (job.state, job.attempts, job.steps_done, Company.objects.count()) == ("done", 1, 1, 1)


def test_a_broker_that_is_down_loses_nothing(monkeypatch, django_capture_on_commit_callbacks):
    def refuse(*arguments, **options):
        raise OperationalError("refused")

    monkeypatch.setattr(app, "send_task", refuse)
    with django_capture_on_commit_callbacks(execute=True):
        job = queue()
    job.refresh_from_db()
    assert job.is_pending


def test_the_sweeper_sends_again_only_what_has_waited(sent):
    lost, _fresh = queue(), queue()
    age(lost, 1)
    services.sweep()
    services.sweep()
    assert sent == [str(lost.pk)]


def test_a_worker_given_up_for_dead_cannot_write_afterwards(sent):
    job = queue()
    slow = running.claim(job.pk)
    age(job, 5)
    services.sweep()
    assert sent == [str(job.pk)]
    running.execute(job.pk)
    with pytest.raises(running.Superseded):
        write(slow)
    assert [company.vat_number for company in Company.objects.all()] == ["2"]


def test_a_refusal_fails_the_job_at_once_and_undoes_its_writes():
    job = queue(error="refused")
    running.execute(job.pk)
    job.refresh_from_db()
    assert (job.state, str(job.error), Company.objects.count()) == ("failed", "No.", 0)


def test_a_job_that_keeps_crashing_stops_and_can_be_tried_again(world, as_user):
    job = queue(error="crash")
    for _ in range(5):
        running.execute(job.pk)
    job.refresh_from_db()
    assert (job.state, job.attempts) == ("failed", 3)
    assert "RuntimeError" in str(job.error)
    assert "secret" not in str(job.error)

    response = as_user(world.analyst).post(
        f"/jobs/{job.pk}/retry/", {"next": "https://elsewhere.invalid/"}
    )
    job.refresh_from_db()
    assert (job.state, job.attempts_allowed, response.url) == ("queued", 6, "/")


def test_a_page_polls_until_the_job_ends(world, as_user):
    job = queue()
    client = as_user(world.analyst)
    assert "Waiting for a worker" in text_of(client.get(f"/jobs/{job.pk}/"))
    running.execute(job.pk)
    assert client.get(f"/jobs/{job.pk}/")["HX-Refresh"] == "true"


def test_uploads_mail_and_calculations_have_a_queue_and_a_time_limit_each(monkeypatch):
    sent = []
    monkeypatch.setattr(app, "send_task", lambda *_, **options: sent.append(options))
    for kind in ("offers.read", "notices.mail", "test.write"):
        age(services.enqueue(kind, user=None, company=None), 1)
    services.sweep()
    limits = {each["queue"]: each["time_limit"] / 60 for each in sent}
    assert limits == {"long": 121, "mail": 16, "celery": 16}
    assert set(limits) == set(app.amqp.queues)


def test_a_job_past_its_time_limit_is_stopped_for_good(sent):
    job = queue()
    run = running.claim(job.pk)
    Job.objects.update(started_at=timezone.now() - timedelta(minutes=16))
    services.sweep()
    job.refresh_from_db()
    assert (job.state, "stopped after 15 minutes" in str(job.error)) == ("failed", True)
    with pytest.raises(running.Superseded):
        write(run)


def test_a_job_whose_host_was_down_for_hours_is_tried_again(sent):
    job = queue()
    running.claim(job.pk)
    with time_machine.travel(timezone.now() + timedelta(hours=3)):
        services.sweep()
    assert sent == [str(job.pk)]


@running.handles("test.silent")
def stay_silent(run):
    while Job.objects.get().touched_at == run.job.touched_at:
        assert timezone.now() - run.job.touched_at < timedelta(seconds=20)
        time.sleep(0.01)
    with run.finishing():
        pass


@pytest.mark.django_db(transaction=True)
def test_a_job_that_reports_nothing_still_shows_that_it_lives(sent, settings):
    settings.JOB_DEAD_SECONDS = 0.2
    running.execute(services.enqueue("test.silent", user=None, company=None).pk)
    assert Job.objects.get().state == "done"


@pytest.fixture
def unsent_mail(world, settings, monkeypatch, sent):
    def refuse(message):
        raise ConnectionRefusedError

    settings.SENDS_MAIL, world.clerk.email = True, "clerk@rete.example"
    world.clerk.save()
    monkeypatch.setattr(EmailMessage, "send", refuse)
    notify([world.clerk], Text("Summary"), "/")
    run_jobs()
    return Job.objects.get()


def test_mail_backs_off_for_more_than_a_day(unsent_mail):
    job, pauses = unsent_mail, []
    while job.is_pending:
        pauses.append((job.paused_until - job.touched_at).total_seconds())
        assert running.claim(job.pk) is None
        with time_machine.travel(job.paused_until):
            running.execute(job.pk)
        job.refresh_from_db()
    assert (pauses[:3], pauses[-1], sum(pauses) > 86400) == ([20, 40, 80], 4 * 3600, True)


def test_mail_that_waits_can_be_tried_at_once(unsent_mail, world, as_user):
    client = as_user(world.admin)
    assert "Next attempt" in text_of(client.get("/jobs/"))
    client.post(f"/jobs/{unsent_mail.pk}/retry/")
    assert running.claim(unsent_mail.pk).job.attempts == 2


def ago(**time):
    return timezone.now() - timedelta(**time)


@pytest.mark.parametrize(
    ("state", "trouble"),
    [
        (lambda: {"state": "failed", "finished_at": ago(hours=1)}, "failed_jobs"),
        (lambda: {"state": "failed", "finished_at": ago(days=2)}, None),
        (lambda: {"state": "failed", "finished_at": ago(hours=1), "was_refused": True}, None),
        (lambda: {"state": "running", "started_at": ago(hours=3)}, "stuck_jobs"),
        (lambda: {"state": "running", "touched_at": ago(minutes=3)}, "stuck_jobs"),
        (lambda: {"state": "running", "started_at": ago(minutes=3)}, None),
        (lambda: {"created_at": ago(minutes=6)}, "late_jobs"),
        (lambda: {"attempts": 1}, "retrying_jobs"),
    ],
)
def test_readiness_names_what_is_wrong_with_the_jobs(state, trouble):
    services.sweep()
    Job.objects.create(kind="test.write", **state())
    found = Client().get("/ready/").json()
    assert found.pop("status") == ("degraded" if trouble else "ok")
    assert [name for name, value in found.items() if value] == [
        "broker",
        "beat",
        *filter(None, [trouble]),
    ]


def test_readiness_notices_a_dead_beat():
    services.sweep()
    with time_machine.travel(timezone.now() + timedelta(minutes=3)):
        found = Client().get("/ready/").json()
    assert (found["status"], found["beat"]) == ("degraded", False)


def test_metrics_are_for_whoever_has_their_token(settings):
    def scrape(token):
        return Client().get("/metrics", headers={"authorization": f"Bearer {token}"})

    queue()
    assert scrape("").status_code == 404
    settings.METRICS_TOKEN = "secret"
    assert scrape("guess").status_code == 404
    lines = scrape("secret").text.splitlines()
    assert 'perequa_jobs{lane="celery",state="waiting"} 1.0' in lines
    assert "perequa_sweep_age_seconds +Inf" in lines
