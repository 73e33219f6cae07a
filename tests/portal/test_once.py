"""The mechanism behind `tests/test_sending_twice.py`, at its edges."""

from datetime import timedelta

import pytest
from cryptography.fernet import InvalidToken
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from equalization.ledger import services as ledger
from portal.api.models import Token
from portal.jobs.models import Job
from portal.once import answers
from portal.once.models import Answer
from tests.api.conftest import Api
from tests.support import offers
from tests.support.pages import form_of, text_of
from tests.support.threads import at_once
from tests.support.world import World

ADVANCE = {"year": 2024, "mechanism": "PD", "amount": "100", "due": "2024-06-30", "note": "Paid"}


def advance_form(world, client):
    url, fields = form_of(client.get(f"/ledger/{world.company.pk}/"), "Enter in the ledger")
    del fields["preview"]
    return url, fields | ADVANCE


@pytest.fixture
def analyst(world, as_user):
    return as_user(world.analyst)


def test_a_page_that_is_opened_afresh_is_another_form(world, analyst):
    for _ in range(2):
        analyst.post(*advance_form(world, analyst))
    assert len(world.charges()) == 2


def test_two_at_the_same_moment_book_once(transactional_db, as_user):
    world = World()
    first, second = as_user(world.analyst), Client()
    form = advance_form(world, first)
    second.cookies = first.cookies
    one, other = at_once(lambda: first.post(*form), lambda: second.post(*form))
    assert (one.status_code, one.url) == (other.status_code, other.url)
    assert len(world.charges()) == 1


def test_back_and_the_same_button_is_told_so_and_is_forgotten_after_a_day(world, analyst):
    form = advance_form(world, analyst)
    analyst.post(*form, follow=True)
    Answer.objects.update(at=timezone.now() - timedelta(hours=23))
    assert "nothing was done again" in text_of(analyst.post(*form, follow=True))
    assert len(world.charges()) == 1
    Answer.objects.update(at=timezone.now() - timedelta(hours=25))
    analyst.post("/language/", {"csrfmiddlewaretoken": "x" * 64})
    assert not Answer.objects.exists()


def test_a_form_that_failed_can_be_sent_again(world, analyst, monkeypatch):
    form, analyst.raise_request_exception = advance_form(world, analyst), False
    with monkeypatch.context() as broken:
        broken.setattr(ledger, "lock", lambda company: 1 / 0)
        assert analyst.post(*form).status_code == 500
    analyst.post(*form)
    assert len(world.charges()) == 1


def test_a_form_whose_first_sending_never_ended_is_not_carried_out_again(
    world, analyst, monkeypatch
):
    form = advance_form(world, analyst)
    analyst.post(*form)
    Answer.objects.update(sealed=None)
    monkeypatch.setattr(answers, "LONGEST_WAIT_SECONDS", 0)
    assert "has not been answered yet" in text_of(analyst.post(*form, follow=True))
    assert len(world.charges()) == 1


def test_the_database_cannot_read_a_kept_answer(world, as_user):
    clerk = as_user(world.clerk)
    url, fields = form_of(clerk.get("/tokens/"), "Make a token")
    secret = clerk.post(url, fields | {"name": "Script"}).context["secret"]
    assert secret in text_of(clerk.post(url, fields | {"name": "Script"}))
    answer = Answer.objects.get()
    with pytest.raises(InvalidToken):
        answers.Ticket(answer.pk).repeat(answer)


def test_the_api_repeats_the_answer_to_a_key(world):
    api, path = Api(world.signer), "/api/v1/declarations/declaration/2024"

    def call(method, end, body, key):
        send = getattr(api.client, method)
        return send(f"{path}/{end}", body, "application/json", headers={"Idempotency-Key": key})

    values = {"values": {address: str(value) for address, value in world.case.values.items()}}
    revision = call("put", "values", values, "a").json()["version"]["revision"]
    assert call("put", "values", {"values": {}}, "a").status_code == 422
    assert call("put", "values", values, "k" * 256).status_code == 400
    body = {"revision": revision, "attested": True, "blanks_confirmed": True}
    assert call("post", "submit", body | {"attested": False}, "b").status_code == 422
    first, second = (call("post", "submit", body, "b") for _ in range(2))
    assert (first.status_code, first.json()) == (202, second.json())
    assert (second.status_code, second["Idempotent-Replayed"]) == (202, "true")
    assert call("post", "submit", body, "c").status_code == 409
    Token.objects.update(revoked_at=timezone.now())
    assert call("post", "submit", body, "b").status_code == 401


def test_a_key_is_its_tokens_own_and_covers_an_upload(world):
    def upload(api):
        files = {"files": SimpleUploadedFile("a.xml", offers.xml("Uno").encode())}
        return api.client.post(
            "/api/v1/offers/uploads", files, headers={"Idempotency-Key": "a"}
        ).json()

    own, rival = Api(world.seller), Api(world.rival)
    assert upload(own) == upload(own) != upload(rival)
    assert Job.objects.count() == 2


def test_the_document_gives_the_key_for_every_call_that_writes(client, db):
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    for calls in paths.values():
        for method, call in calls.items():
            names = [parameter["name"] for parameter in call["parameters"]]
            assert names.count("Idempotency-Key") == (method != "get")
