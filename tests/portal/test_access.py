import re
from base64 import b32decode
from datetime import timedelta
from io import StringIO

import pytest
import time_machine
from django.core.management import call_command
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from portal import demo_support
from portal.access import second_factor
from portal.companies.models import AuditEvent, User
from tests.support.pages import field_value, text_of
from tests.support.world import PASSWORD, run_jobs

NEW_PASSWORD = {"new_password1": "quattro parole a caso", "new_password2": "quattro parole a caso"}


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now()) as traveller:
        yield traveller


@pytest.fixture
def mail(settings, world, mailoutbox):
    settings.SENDS_MAIL = True
    User.objects.filter(username="clerk").update(email="clerk@rete.example")
    return lambda: run_jobs() or mailoutbox


def sign_in(client, username="clerk", password=PASSWORD, **others):
    return client.post("/login/", {"username": username, "password": password, **others})


def is_in(client):
    return client.get("/password/").status_code == 200


def link_in(text):
    return re.search(r"/password/set/\S+", text)[0]


def choose_password(link):
    client = Client()
    page = client.get(link, follow=True)
    return (
        "has expired" not in text_of(page)
        and client.post(page.redirect_chain[0][0], NEW_PASSWORD).url == "/login/"
    )


def enrol(client):
    """A function that gives the app's code, and the recovery codes."""
    key = b32decode(client.get("/second-factor/").context["key"].replace(" ", ""))
    codes = client.post("/second-factor/", {"code": f"{totp(key):06}"}).context["codes"]
    return lambda: f"{totp(key):06}", codes


def act_on(client, user, action):
    return client.post(
        "/admin/companies/user/", {"action": action, "_selected_action": user.pk}, follow=True
    )


def invite(client, **fields):
    form = {"username": "new", "full_name": "Nuovo", "role": "seller", **fields}
    form |= {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}
    return client.post("/admin/companies/user/add/", form, follow=True)


def test_an_invitation_is_mailed_and_works_once(world, as_user, mail):
    assert "/password/set/" not in text_of(
        invite(as_user(world.admin), email="new@vendite.example")
    )
    (message,) = mail()
    assert (message.to, "Your username is new" in message.body) == (["new@vendite.example"], True)
    assert [choose_password(link_in(message.body)) for _ in range(2)] == [True, False]
    assert sign_in(Client(), "new", NEW_PASSWORD["new_password1"]).status_code == 302


def test_without_mail_the_administrator_gets_the_link_and_it_expires(world, as_user, clock):
    link = link_in(text_of(invite(as_user(world.admin))))
    clock.shift(timedelta(days=3, minutes=1))
    assert not choose_password(link)


def test_half_a_password_invites_nobody(world, as_user):
    invite(as_user(world.admin), password1=PASSWORD)
    assert not User.objects.filter(username="new").exists()


def test_a_reset_tells_nobody_who_has_an_account_and_cannot_flood(world, as_user, mail):
    elsewhere = as_user(User.objects.get(username="clerk"))
    answers = {
        text_of(Client().post("/password/forgotten/", {"account": account}, follow=True))
        for account in ("CLERK@rete.example", "clerk", "nobody")
    }
    (message,) = mail()
    assert len(answers) == 1
    assert choose_password(link_in(message.body))
    assert not is_in(elsewhere)


def test_a_link_dies_with_its_account(world, mail):
    Client().post("/password/forgotten/", {"account": "clerk"})
    link = link_in(mail()[0].body)
    User.objects.filter(username="clerk").update(is_active=False)
    assert not choose_password(link)


@pytest.mark.parametrize("typed", ["clerk", " clerk ", "ｃlerk"])
def test_five_failures_lock_the_account_for_a_quarter_of_an_hour(world, clock, typed):
    statuses = [sign_in(Client(), typed, "wrong").status_code for _ in range(5)]
    assert statuses == [200, 200, 200, 200, 429]
    clock.shift(timedelta(minutes=14))
    assert "locked for 15 minutes" in text_of(sign_in(Client()))
    assert sign_in(Client(), "signer").status_code == 302
    assert [str(event) for event in AuditEvent.objects.all()] == [
        "Signed in from 127.0.0.1",
        "Locked out clerk after repeated failures, the last from 127.0.0.1",
        *["A sign-in as clerk failed, from 127.0.0.1"] * 4,
    ]
    clock.shift(timedelta(minutes=2))
    assert sign_in(Client()).status_code == 302


@pytest.mark.parametrize(
    ("stranger", "locked"),
    [("198.51.100.{}, 192.0.2.7", "192.0.2.7"), ("2001:db8::{}", "2001:db8::99")],
)
def test_a_stranger_cannot_keep_someone_out(world, settings, stranger, locked):
    def through_the_proxy(address):
        return Client(headers={"x-forwarded-for": address})

    settings.PROXY_COUNT = 1
    for number in range(5):
        sign_in(through_the_proxy(stranger.format(number)), password="wrong")
    assert sign_in(through_the_proxy("203.0.113.5")).status_code == 302
    assert sign_in(through_the_proxy(locked)).status_code == 429
    assert str(AuditEvent.objects.get(actor=world.clerk)) == "Signed in from 203.0.113.5"


def test_without_a_proxy_a_client_cannot_name_its_own_address(world):
    sign_in(Client(headers={"x-forwarded-for": "192.0.2.7"}))
    sign_in(Client(), "a password in the wrong box")
    assert [str(event) for event in AuditEvent.objects.all()] == ["Signed in from 127.0.0.1"]


def test_wrong_codes_count_together_from_every_address(world, as_user):
    _, codes = enrol(as_user(world.clerk))
    for number, code in enumerate([*"12345", codes[0]]):
        client = Client(REMOTE_ADDR=f"192.0.2.{number}")
        sign_in(client)
        response = client.post("/login/code/", {"code": code})
    assert (response.status_code, is_in(client)) == (429, False)


def test_turning_the_second_factor_on_ends_the_other_sessions(world, as_user):
    here, elsewhere = as_user(world.clerk), as_user(world.clerk)
    enrol(here)
    assert (is_in(here), is_in(elsewhere)) == (True, False)


def edit(client, user, **changes):
    form = {name: getattr(user, name) for name in ("username", "full_name", "email", "role")}
    form |= {"is_active": "on", "memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}
    return client.post(f"/admin/companies/user/{user.pk}/change/", form | changes)


TAKEOVERS = {
    "a new password": lambda client, user: client.post(
        f"/admin/companies/user/{user.pk}/password/", {"password1": PASSWORD, "password2": PASSWORD}
    ),
    "no second factor": lambda client, user: act_on(client, user, "remove_second_factor"),
    "another e-mail address": lambda client, user: edit(client, user, email="own@admin.example"),
    "another role": lambda client, user: edit(client, user, role="seller"),
    "was handed over": lambda client, user: call_command(
        "reset_access", user.username, stdout=StringIO()
    ),
}


@pytest.mark.parametrize("change", TAKEOVERS)
def test_an_analyst_and_the_colleagues_hear_of_a_takeover(world, as_user, mail, change):
    colleague = User.objects.create_user("other", role="analyst")
    world.analyst.email = "analyst@cassa.example"
    world.analyst.save()
    TAKEOVERS[change](as_user(world.admin), world.analyst)
    User.objects.filter(pk=world.analyst.pk).update(email="own@admin.example")
    assert [each.to for each in mail() if change in each.body] == [["analyst@cassa.example"]]
    assert change in str(colleague.notices.get())


def test_analysts_hear_of_a_new_colleague_and_of_a_link_that_was_handed_over(world, as_user):
    client = as_user(world.admin)
    invite(client, username="seller2")
    invite(client, role="analyst")
    edit(client, User.objects.create_user("old", full_name="Old"), role="analyst")
    assert [str(each) for each in world.analyst.notices.order_by("pk")] == [
        "admin changed the analyst's account new: it is new",
        "admin changed the analyst's account new: a link to choose its password was handed over",
        "admin changed the analyst's account old: another role",
    ]


def test_the_administrator_lifts_a_lock(world, as_user):
    for _ in range(5):
        sign_in(Client(), password="wrong")
    act_on(as_user(world.admin), world.clerk, "lift_lock")
    assert sign_in(Client()).status_code == 302


def test_with_a_second_factor_the_password_alone_opens_nothing(world, as_user, clock):
    code, _ = enrol(as_user(world.clerk))
    client = Client()
    sign_in(client, next="/ledger/")
    assert not is_in(client)
    assert "has been used" in text_of(client.post("/login/code/", {"code": code()}))
    clock.shift(timedelta(seconds=30))
    assert client.post("/login/code/", {"code": code(), "next": "/ledger/"}).url == "/ledger/"
    assert is_in(client)


def test_the_code_must_follow_the_password_soon(world, as_user, clock):
    code, _ = enrol(as_user(world.clerk))
    late, without = Client(), Client()
    sign_in(late)
    clock.shift(timedelta(minutes=6))
    for client in (late, without):
        assert "Sign in again" in text_of(client.post("/login/code/", {"code": code()}))
        assert not is_in(client)


def test_a_recovery_code_works_once_and_new_ones_replace_the_old(world, as_user):
    own = as_user(world.clerk)
    _, codes = enrol(own)

    def gets_in(code):
        client = Client()
        sign_in(client)
        client.post("/login/code/", {"code": code})
        return is_in(client)

    assert [gets_in(codes[0].upper()), gets_in(codes[0])] == [True, False]
    fresh = own.post("/second-factor/", {"code": codes[1]}).context["codes"]
    assert [gets_in(codes[2]), gets_in(fresh[0])] == [False, True]


def test_the_right_password_does_not_buy_more_guesses_at_the_code(world, as_user):
    _, codes = enrol(as_user(world.clerk))
    client = Client()
    for _ in range(5):
        sign_in(client)
        client.post("/login/code/", {"code": "wrong"})
    assert client.post("/login/code/", {"code": codes[0]}).status_code == 429
    assert not is_in(client)


def test_turning_the_second_factor_off_takes_a_code(world, as_user):
    client = as_user(world.clerk)
    _, codes = enrol(client)
    assert "wrong" in text_of(client.post("/second-factor/", {"code": "000", "remove": ""}))
    client.post("/second-factor/", {"code": codes[0], "remove": ""})
    assert sign_in(Client()).status_code == 302


def test_a_form_survives_both_steps_of_signing_in(world, as_user):
    _, codes = enrol(as_user(world.clerk))
    client = Client()
    kept = field_value(client.post("/tokens/", {"name": "Typed"}), "interrupted")
    kept = field_value(sign_in(client, interrupted=kept), "interrupted")
    resume = client.post("/login/code/", {"code": codes[0], "interrupted": kept})
    assert resume.context["fields"] == [["name", "Typed"]]


def test_in_production_the_cassas_staff_need_a_second_factor(world, as_user, settings):
    settings.PRODUCTION = True
    admin, other_browser = as_user(world.admin), as_user(world.admin)
    assert as_user(world.analyst).post("/review/1/").url == "/second-factor/"
    assert admin.get("/admin/companies/user/").url == "/second-factor/"
    assert is_in(as_user(world.signer))
    enrol(admin)
    assert admin.get("/admin/companies/user/").status_code == 200
    assert other_browser.get("/second-factor/").url.startswith("/login/")


def test_a_lost_phone_is_mended_by_the_administrator_or_at_the_console(world, as_user):
    for user in (world.clerk, world.admin):
        enrol(as_user(user))
    act_on(as_user(world.admin), world.clerk, "remove_second_factor")
    call_command("reset_access", "admin", stdout=(printed := StringIO()))
    assert choose_password(link_in(printed.getvalue()))
    assert sign_in(Client()).status_code == 302
    assert sign_in(Client(), "admin", NEW_PASSWORD["new_password1"]).status_code == 302


def test_the_demonstrations_password_opens_nothing_in_production(db, settings):
    user = demo_support.account("analyst", "Analista", "analyst")
    User.objects.filter(pk=user.pk).update(email="moved@cassa.example")
    assert sign_in(Client(), "analyst", demo_support.PASSWORD).status_code == 302
    settings.PRODUCTION = True
    assert sign_in(Client(), "analyst", demo_support.PASSWORD).status_code == 200


def test_half_an_hour_without_use_ends_a_session_and_polling_is_no_use(world, clock):
    client, job = Client(), world.submit(compute=False).job
    sign_in(client)
    for _ in range(3):
        clock.shift(timedelta(minutes=29))
        assert is_in(client)
    clock.shift(timedelta(minutes=29))
    assert "Waiting" in text_of(client.get(f"/jobs/{job.pk}/", headers={"HX-Request": "true"}))
    clock.shift(timedelta(minutes=2))
    assert not is_in(client)


def test_pages_allow_no_inline_or_foreign_script(db):
    policy = Client().get("/login/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "script-src" not in policy
    assert "unsafe" not in policy


def test_removing_a_lost_phone_ends_its_session_but_nobody_removes_their_own(world, as_user):
    phone, admin = as_user(world.analyst), as_user(world.admin)
    for client in (phone, admin):
        enrol(client)
    act_on(admin, world.analyst, "remove_second_factor")
    act_on(admin, world.admin, "remove_second_factor")
    assert (is_in(phone), is_in(admin), second_factor.is_on(world.admin)) == (False, True, True)


def test_a_lock_lasts_from_the_fifth_failure_whichever_browser_made_the_others(world, clock):
    for _ in range(4):
        sign_in(Client(headers={"user-agent": "one"}), password="wrong")
    clock.shift(timedelta(minutes=14))
    sign_in(Client(), password="wrong")
    clock.shift(timedelta(minutes=14))
    assert sign_in(Client()).status_code == 429


def test_guessing_the_old_password_at_an_open_browser_locks_too(world, as_user):
    client = as_user(world.clerk)
    for guess in [*"12345", PASSWORD]:
        response = client.post("/password/", {"old_password": guess, **NEW_PASSWORD})
    assert response.status_code == 429
    assert User.objects.get(username="clerk").check_password(PASSWORD)


def test_a_script_signs_in_without_a_request(world):
    assert Client().login(username="clerk", password=PASSWORD)
