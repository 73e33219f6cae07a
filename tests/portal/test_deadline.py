"""No write commits after its request has timed out."""

import time

import pytest
from django.test import Client

from portal import deadline
from portal.api import tokens
from portal.companies import audit
from portal.companies.models import AuditEvent
from tests.support.pages import text_of

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def slow_services(monkeypatch):
    """The time runs out after a service's last statement, just before its commit."""
    record = audit.record

    def record_slowly(*arguments, **options):
        record(*arguments, **options)
        deadline._deadline.set(0)

    monkeypatch.setattr(audit, "record", record_slowly)
    return lambda: monkeypatch.setattr(audit, "record", record)


def test_a_late_form_changes_nothing_and_can_be_sent_again(world, as_user, slow_services):
    client = as_user(world.clerk)
    form = {"name": "Late", "company": world.company.pk, "csrfmiddlewaretoken": "c" * 64}
    response = client.post("/tokens/", form)
    assert (response.status_code, "too busy" in text_of(response)) == (503, True)
    assert (world.clerk.tokens.count(), AuditEvent.objects.count()) == (0, 0)
    slow_services()
    client.post("/tokens/", form)
    assert world.clerk.tokens.count() == 1


def test_time_in_the_proxys_queue_counts_too(world, settings):
    def open_a_draft(seconds_queued):
        headers = {"idempotency-key": "1", "x-request-start": f"t={time.time() - seconds_queued}"}
        return client.put(path, {"values": {}}, "application/json", headers=headers)

    settings.PROXY_COUNT, path = 1, "/api/v1/declarations/declaration/2024/values"
    secret = tokens.issue(world.clerk, world.company, "Test")
    client = Client(headers={"authorization": f"Bearer {secret}"})
    late = open_a_draft(50)
    assert (late.status_code, "too busy" in late.json()["errors"][0]["cause"]) == (503, True)
    assert not world.company.dossiers.exists()
    assert open_a_draft(1).status_code < 300
