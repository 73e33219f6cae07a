import pytest
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.test import Client

from portal.companies.models import AuditEvent, Company, Membership, User
from tests.support.pages import field_value, section_form, text_of
from tests.support.world import PASSWORD

NO_MEMBERSHIPS = {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}


def add_company(client, vat_number):
    return client.post(
        "/admin/companies/company/add/",
        {"name": "Rete Tre", "kind": "distributor", "vat_number": vat_number, **NO_MEMBERSHIPS},
    )


def test_the_administrator_adds_a_company_and_it_is_logged(world, as_user):
    add_company(as_user(world.admin), "IT 0000003 9990")
    assert Company.objects.get(name="Rete Tre").vat_number == "00000039990"
    event = AuditEvent.objects.get()
    assert (event.actor, event.action, str(event)) == (
        world.admin,
        "company.added",
        "Added Rete Tre [00000039990]",
    )


@pytest.mark.parametrize(
    ("vat_number", "cause"),
    [
        ("00000039991", "check digit"),
        ("1234", "eleven digits"),
        ("00000035006", "tax office"),
        ("00000019992", "Another company has this"),
    ],
)
def test_a_wrong_partita_iva_is_refused_with_its_cause(world, as_user, vat_number, cause):
    assert cause in text_of(add_company(as_user(world.admin), vat_number))
    assert Company.objects.count() == 4


def test_the_administrator_adds_a_user_who_works_for_two_companies(world, as_user):
    form = {
        "username": "both",
        "full_name": "Both",
        "role": "distributor",
        "password1": PASSWORD,
        "password2": PASSWORD,
    }
    form |= NO_MEMBERSHIPS | {"memberships-TOTAL_FORMS": 2, "memberships-0-may_submit": "on"}
    form |= {
        "memberships-0-company": world.company.pk,
        "memberships-1-company": world.other_company.pk,
    }
    assert as_user(world.admin).post("/admin/companies/user/add/", form).status_code == 302

    client = Client()
    page = text_of(client.post("/login/", {"username": "both", "password": PASSWORD}, follow=True))
    assert "Rete Uno" in page
    assert "Rete Due" in page
    user = User.objects.get(username="both")
    assert (user.may_submit_for(world.company), user.may_submit_for(world.other_company)) == (
        True,
        False,
    )
    assert (
        str(AuditEvent.objects.get(action="user.added"))
        == "Added both [Distributor staff, Rete Uno (may submit), Rete Due]"
    )


def test_the_admin_holds_only_companies_and_users_and_deletes_neither(world, as_user):
    assert set(admin.site._registry) == {Company, User}
    response = as_user(world.admin).post(
        f"/admin/companies/company/{world.company.pk}/delete/", {"post": "yes"}
    )
    assert response.status_code == 403


def test_a_membership_gives_an_administrator_no_figures(world):
    Membership.objects.create(user=world.admin, company=world.company, may_submit=True)
    assert not Company.objects.visible_to(world.admin).exists()
    assert not world.admin.may_submit_for(world.company)


def test_the_audit_log_filters_by_company(world, as_user):
    world.submit()
    client = as_user(world.analyst)
    assert "Signer Rete Uno Submitted declaration 2024, version 1" in text_of(
        client.get("/audit/", {"company": world.company.pk})
    )
    assert "No events match" in text_of(client.get("/audit/", {"company": world.other_company.pk}))


def test_a_form_sent_after_the_login_expired_is_not_lost(world, as_user):
    draft = world.draft()
    url = f"/declarations/{draft.pk}/sections/volumes/"
    client = as_user(world.clerk)
    form = section_form(client.get(url), {"volumes.TD.points": "1,111"})
    client.logout()

    sign_in = client.post(url, form)
    assert "What you typed is kept" in text_of(sign_in)
    answers = {"username": "clerk", "interrupted": field_value(sign_in, "interrupted")}
    mistyped = client.post("/login/", {**answers, "password": "wrong"})
    assert field_value(mistyped, "interrupted") == answers["interrupted"]
    resume = client.post("/login/", {**answers, "password": PASSWORD})
    assert resume.context["action"] == url
    client.post(url, dict(resume.context["fields"]))
    draft.refresh_from_db()
    assert draft.stored_values["volumes.TD.points"] == "1111"


def test_the_language_follows_the_browser_until_it_is_switched(db):
    client = Client(headers={"accept-language": "it-IT"})
    assert "Accedi" in text_of(client.get("/login/"))
    assert "Sign in" in text_of(
        client.post("/language/", {"language": "en", "next": "/login/"}, follow=True)
    )


def test_an_administrator_cannot_lock_themselves_out(world, as_user):
    form = {"username": "admin", "full_name": "Admin", "role": "analyst", **NO_MEMBERSHIPS}
    as_user(world.admin).post(f"/admin/companies/user/{world.admin.pk}/change/", form)
    world.admin.refresh_from_db()
    assert (world.admin.is_staff, world.admin.is_active) == (True, True)


def test_only_a_companys_kind_of_staff_can_work_for_it(world):
    with pytest.raises(ValidationError, match="does not match"):
        Membership(user=world.analyst, company=world.company).full_clean()


def test_the_administrator_sets_a_password(world, as_user):
    url, password = f"/admin/companies/user/{world.clerk.pk}/password/", "una lunga frase"
    client = as_user(world.admin)
    assert url in client.get(f"/admin/companies/user/{world.clerk.pk}/change/").content.decode()
    client.post(url, {"password1": password, "password2": password})
    assert User.objects.get(username="clerk").check_password(password)
