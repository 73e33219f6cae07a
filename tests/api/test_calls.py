import hashlib

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from equalization.declarations.models import Submission
from equalization.review import services as review
from portal.api.models import Token
from portal.companies.models import Membership, User
from portal.jobs.models import Job
from portal.tables.models import Version
from tests.support import cases, losses, offers
from tests.support.pages import text_of
from tests.support.world import run_jobs

YEAR = "declarations/declaration/2024"


def places(response):
    return [error["place"] for error in response.json()["errors"]]


def put(caller, values, **others):
    return caller.send("put", f"{YEAR}/values", {"values": values, **others})


def submit(caller, draft, **others):
    reasons = {finding["key"]: "Checked" for finding in draft["findings"]}
    body = {"revision": draft["version"]["revision"], "attested": True, "blanks_confirmed": True}
    return caller.send("post", f"{YEAR}/submit", body | {"justifications": reasons} | others)


def test_a_program_declares_submits_polls_and_reads_its_amounts(world, api):
    world.publish_tariffs()
    caller = api(world.signer)
    submitted = submit(caller, put(caller, world.case.to_json()["values"]).json())
    job = f"jobs/{submitted.json()['version']['job']['id']}"
    assert (submitted.status_code, caller.get(job).json()["state"]) == (202, "queued")
    run_jobs()
    assert caller.get(job).json()["state"] == "done"
    world.approve(Submission.objects.get())

    result = caller.get(f"results/{caller.get(YEAR).json()['version']['result_id']}").json()
    assert cases.as_expected("2024-one-class", result["figures"]) == cases.expected(
        "2024-one-class"
    )
    assert (result["state"], result["balance"], result["is_current"]) == (
        "approved",
        "15270.04",
        True,
    )
    assert (
        hashlib.sha256(caller.get(f"results/{result['id']}/case").content).hexdigest()
        == result["case_sha256"]
    )
    page = caller.get("ledger", limit=2, offset=1).json()
    assert (page["count"], [entry["amount"] for entry in page["items"]]) == (
        3,
        ["14300.00", "970.04"],
    )

    assert put(caller, {"volumes.TD.points": "1"}).status_code == 409
    caller.send("post", f"{YEAR}/correction")
    draft = put(caller, {"volumes.TD.points": "1010"}).json()
    assert "Say why" in submit(caller, draft).json()["errors"][0]["cause"]
    assert submit(caller, draft, reason="Late").status_code == 202
    assert [each["state"] for each in caller.get("declarations").json()["items"]] == [
        "approved",
        "submitted",
    ]


def test_every_wrong_cell_is_named_and_none_is_saved(world, api):
    wrong = {"volumes.TD.points": "1.234,5", "volumes.XX.points": "1", "rtn.power": "-1"}
    response = put(api(world.clerk), {"volumes.TD.energy": "5", **wrong})
    assert (response.status_code, places(response)) == (
        422,
        [f"values.{address}" for address in wrong],
    )
    assert not Version.objects.exists()


@pytest.mark.parametrize(
    ("body", "status", "place"),
    [
        ('{"values": {"volumes.TD.points": 0.1}}', 422, "values.volumes.TD.points"),
        ('{"values": {}, "revison": 3}', 422, "revison"),
        ('{"values": {"rtn.power": "1", "rtn.power": "2"}}', 400, "rtn.power"),
        ('{"values": {', 400, "line 1, column 13"),
        ('{"values": {"\\ud800": "1"}}', 400, ""),
    ],
)
def test_a_doubtful_body_is_refused_at_its_place(world, api, body, status, place):
    response = api(world.clerk).send("put", f"{YEAR}/values", body)
    assert (response.status_code, places(response)) == (status, [place])


def test_null_blanks_a_cell_zero_stays_and_a_stale_revision_saves_nothing(world, api):
    caller = api(world.clerk)
    saved = put(caller, {"volumes.TD.points": "5", "volumes.TD.energy": "0", "rtn.power": "0.10"})
    read = saved.json()["version"]["revision"]
    assert put(caller, {"volumes.TD.points": None}, revision=read).json()["values"] == {
        "volumes.TD.energy": "0",
        "rtn.power": "0.1",
    }
    assert put(caller, {"rtn.power": "9"}, revision=read).status_code == 409
    assert Version.objects.get().changes.first().author == world.clerk


def test_submitting_asks_for_all_that_the_page_asks_for(world, api):
    signer = api(world.signer)
    draft = put(signer, {"volumes.TD.points": "1", "volumes.TD.energy": "900000000"}).json()
    assert submit(api(world.clerk), draft).status_code == 403
    refused = submit(signer, draft, attested=False, blanks_confirmed=False, justifications={})
    assert draft["findings"]
    assert places(refused) == [
        "attested",
        "blanks_confirmed",
        *(f"justifications.{each['key']}" for each in draft["findings"]),
    ]
    assert submit(signer, draft, revision="0-0").status_code == 409
    assert not Submission.objects.exists()


def test_losses_and_advances_come_through_the_same_calls(world, api):
    caller = api(world.signer)
    address = caller.get("declarations/losses/2016/cells").json()["items"][0]["address"]
    assert caller.send("put", "declarations/losses/2017/values", {"values": {address: "7"}}).json()[
        "values"
    ] == {address: "7"}
    losses.publish_parameters(world, {"price.01.F1": 50})
    losses.declare(world, world.company, losses.UC3_CASE)
    world.publish_advance_data(cases.load("2022-advances"))
    world.book_advances(2022)
    estimate, advances = caller.get("results").json()["items"]
    assert (estimate["caveat"][:11], advances["kind"], advances["state"]) == (
        "An estimate",
        "advances",
        None,
    )
    assert caller.get("results", year=2022).json()["count"] == 1


def test_a_seller_uploads_and_reads_the_indicators(world, api):
    offers.publish_parameters(world)
    caller = api(world.seller)
    files = [
        SimpleUploadedFile("one.xml", offers.xml("Uno", fee=120).encode()),
        SimpleUploadedFile("two.xml", b"<"),
    ]
    job = caller.client.post("/api/v1/offers/uploads", {"files": files}).json()["id"]
    run_jobs()
    lines = caller.get(f"offers/uploads/{job}").json()["items"]
    assert [line["outcome"] for line in lines] == ["new", "unreadable"]
    (offer,) = caller.get("offers").json()["items"]
    assert (offer, offer["name"], offer["indicators"]["status"]) == (lines[0]["offer"], "Uno", "ok")
    assert [each["code"] for each in offer["sii"]["errors"]][:1] == ["569"]
    assert api(world.rival).get("offers").json()["count"] == 0


def test_a_failed_job_is_retried(world, api):
    job = world.submit(compute=False).job
    caller = api(world.clerk)
    assert caller.send("post", f"jobs/{job.pk}/retry").status_code == 409
    Job.objects.update(state="failed")
    assert caller.send("post", f"jobs/{job.pk}/retry").json()["state"] == "queued"


def test_a_token_is_bound_to_one_of_its_users_companies(world, api):
    world.publish_tariffs()
    submission = world.submit()
    Membership.objects.create(user=world.clerk, company=world.other_company)
    caller = api(world.clerk, world.other_company)
    for path in (YEAR, f"results/{submission.result_id}", f"jobs/{submission.job_id}"):
        assert caller.get(path).status_code == 404
    assert [caller.get(path).json()["count"] for path in ("declarations", "results", "ledger")] == [
        0,
        0,
        0,
    ]


@pytest.mark.parametrize(
    "end_access",
    [
        lambda: Membership.objects.all().delete(),
        lambda: User.objects.update(is_active=False),
        lambda: User.objects.update(role="analyst"),
    ],
)
def test_a_token_ends_with_its_users_access(world, api, end_access):
    caller = api(world.clerk)
    assert caller.get("me").json()["company"] == "Rete Uno"
    end_access()
    assert caller.get("me").status_code == 401


def test_a_token_is_shown_once_kept_as_a_hash_and_revoked(world, as_user, client):
    page = as_user(world.clerk)
    assert (
        page.post("/tokens/", {"name": "x", "company": world.other_company.pk}).context["secret"]
        == ""
    )
    secret = page.post("/tokens/", {"name": "Gestionale", "company": world.company.pk}).context[
        "secret"
    ]
    assert secret not in text_of(page.get("/tokens/")) + str(Token.objects.values())

    def status():
        return client.get("/api/v1/me", headers={"authorization": f"Bearer {secret}"}).status_code

    assert status() == 200
    page.post(f"/tokens/{Token.objects.get().pk}/revoke/")
    assert status() == 401


def test_the_administrator_revokes_a_users_tokens(world, as_user, api):
    caller = api(world.clerk)
    as_user(world.admin).post(
        "/admin/companies/user/", {"action": "revoke_tokens", "_selected_action": world.clerk.pk}
    )
    assert caller.get("me").status_code == 401


def test_a_revision_of_a_returned_version_does_not_submit_the_next(world, api):
    caller = api(world.signer)
    first = put(caller, {"volumes.TD.points": "1000"}).json()
    submit(caller, first)
    review.return_to_company(Submission.objects.get(), world.analyst, reason="Wrong")
    put(caller, {"volumes.TD.points": "777"})
    assert submit(caller, first).status_code == 409


def test_a_wrong_method_and_a_crash_answer_in_the_same_shape(world, api, monkeypatch):
    caller = api(world.clerk)
    wrong = caller.send("post", f"{YEAR}/values")
    assert (wrong.status_code, wrong["Allow"], places(wrong)) == (405, "PUT", [""])
    monkeypatch.setattr("portal.api.tokens.find", lambda secret: 1 / 0)
    assert (caller.get("me").status_code, places(caller.get("me"))) == (500, [""])


def test_deactivating_a_user_revokes_their_tokens_for_good(world, as_user, api):
    caller = api(world.clerk)
    form = {"username": "clerk", "full_name": "Clerk", "role": "distributor"}
    form |= {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}
    for state in ({}, {"is_active": "on"}):
        as_user(world.admin).post(f"/admin/companies/user/{world.clerk.pk}/change/", form | state)
    assert (User.objects.get(username="clerk").is_active, caller.get("me").status_code) == (
        True,
        401,
    )
