from datetime import timedelta

import pytest
from django.utils import timezone
from kombu.exceptions import OperationalError

from portal.celery import app
from portal.companies.models import Company
from portal.errors import Refused
from portal.jobs import running, services
from portal.jobs.models import Job
from portal.text import Text
from tests.support.pages import text_of
from tests.support.threads import at_once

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
