"""Every form is sent twice. A URL that takes a POST and is missing from here fails the test."""

from datetime import date
from http.cookies import SimpleCookie
from io import BytesIO

from django.contrib.auth.tokens import default_token_generator
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode
from django_otp.oath import totp

from equalization.advances import importing
from equalization.advances.estimates import estimate
from equalization.billing import services as extracts
from equalization.declarations import services as declarations
from equalization.declarations.models import Submission
from equalization.declarations.revenue import RevenueWorkspace
from equalization.grids.models import Study
from equalization.ledger.models import Entry
from equalization.losses import filling
from equalization.losses.workspace import LossWorkspace
from equalization.payments.orders import Payees
from equalization.wheeling.models import Contract
from portal.access import second_factor
from portal.companies.models import User
from portal.jobs.models import Job
from portal.tables.models import Upload, Version
from tests.offers.test_portal import typed as typed_offer
from tests.support import bank, billing, curves, grids, losses, offers, wheeling
from tests.support.pages import field_value
from tests.support.world import PASSWORD, fill, run_jobs
from tests.test_role_matrix import MATRIX, objects  # noqa: F401

NOT_FORMS = {
    # Each cell says which value it replaces, so the same save twice changes nothing.
    *(row[0] for row in MATRIX if row[0].endswith(":live")),
    # They write nothing but a cookie or the session.
    *(
        "set_language",
        "logout",
        "api-start",
        "api:api-root",
        "api:openapi-view",
        "api:openapi-json",
    ),
}
# For each kind of published document: its draft, and its published version.
PUBLISHED = {
    "tariffs": ("tariff_draft", "own_tariffs"),
    "advance-data": ("advance_draft", "advance_data"),
    "ex-officio": ("estimate_draft", "estimate"),
    "past-figures": ("past_draft", "past"),
    "wheeling-parameters": ("wheeling_draft", "wheeling_set"),
    "offer-parameters": ("parameter_draft", "parameters"),
}


def file(name, content):
    sent = BytesIO(content.encode() if isinstance(content, str) else content)
    sent.name = name
    return sent


def table_forms(world, namespace, person, draft):
    """Those that every draft has."""
    page = Client()
    page.force_login(getattr(world, person))
    workspace = page.get(reverse(f"{namespace}:files", args=[draft])).context["workspace"]
    section = workspace.schema.sections[0]
    address, version = next(iter(section.cells)), workspace.version
    rows = f"address,value\n{address},7"
    grid = page.get(workspace.url("section", section.key))
    cells = {"seen": field_value(grid, "seen"), "page_language": "en", address: "7"}
    yield f"{namespace}:section", person, [draft, section.key], cells
    yield f"{namespace}:cell", person, [draft, address], {"body": "Why?"}
    yield f"{namespace}:files", person, [draft], {"file": file("a.csv", rows)}
    upload = Upload.objects.create(version=version, content=rows.encode(), author=workspace.user)
    yield f"{namespace}:preview", person, [draft, upload.pk], {"revision": version.revision}
    answers = {"revision": version.revision, "legal_source": "Delibera", "reason": "New"}
    answers |= {"attested": "on", "blanks_confirmed": "on"}
    answers |= {finding.key: "Checked" for finding in workspace.findings}
    yield f"{namespace}:close", person, [draft], answers


def payment_forms(world, ids):
    today, both = timezone.localdate(), f"{ids.debt}:-7.00 {ids.credit}:4.00"
    yield "payments:mark-paid", "analyst", [], {"chosen": both, "day": today}
    yield "payments:offset", "analyst", [], {"chosen": both}
    order = {"execute_on": today, "seen_accounts": Payees().fingerprint()}
    yield "payments:prepare", "analyst", [], {"chosen": f"{ids.credit}:4.00", **order}
    yield "payments:order", "analyst", [ids.order], {"chosen": 1, "reason": "Why"}
    statement = bank.table((1, "Interessi"))
    yield "payments:statements", "analyst", [], {"statements": file("a.csv", statement)}
    upload, preview = bank.receive(world, statement)
    yield "payments:upload", "analyst", [upload], {"seen": preview.fingerprint}
    yield "payments:movements", "analyst", [], {"chosen": ids.movement, "reason": "Why"}
    yield "payments:movement", "analyst", [ids.movement], {"suggestion": f"pay:{ids.debt}:-7.00"}
    rows = f"Partita IVA;IBAN\n{world.company.vat_number};{bank.iban(7)}"
    yield "payments:accounts", "analyst", [], {"file": file("a.csv", rows)}
    account = {"iban": bank.iban(7), "holder": "Nuovo", "cuc": "1234567X"}
    yield "payments:own-account", "analyst", [], account
    yield "payments:company", "signer", [ids.company], account


def forms(world, ids):
    """Each is a URL's name, who sends it, its arguments and its fields. Sending is undone; setting up is not."""
    today, company = timezone.localdate(), world.company
    yield "login", None, [], {"username": "clerk", "password": PASSWORD}
    User.objects.filter(username="clerk").update(email="clerk@example.org")
    yield "access:forgotten", None, [], {"account": "clerk"}
    passwords = dict.fromkeys(["new_password1", "new_password2"], "another-long-password")
    yield "password", "clerk", [], {"old_password": PASSWORD, **passwords}
    yield "tokens:list", "clerk", [], {"name": "Script", "company": company.pk}
    yield "tokens:revoke", "clerk", [ids.token], {}
    Job.objects.filter(pk=ids.batch).update(state="failed")
    yield "jobs:retry", "analyst", [ids.batch], {}
    yield (
        "admin:companies_company_add",
        "admin",
        [],
        {
            "name": "Rete Tre",
            "vat_number": "00000039990",
            "kind": "distributor",
            "memberships-TOTAL_FORMS": 0,
            "memberships-INITIAL_FORMS": 0,
        },
    )

    yield "declarations:start", "clerk", [ids.company], {"year": 2026}
    yield from table_forms(world, "declarations", "signer", ids.draft)
    yield (
        "declarations:comment",
        "clerk",
        [ids.submitted],
        {"body": "See", "files": file("a.pdf", "a")},
    )
    for namespace, (draft, published) in PUBLISHED.items():
        draft = Version.objects.get(pk=getattr(ids, draft))
        yield from table_forms(world, namespace, "analyst", draft.pk)
        yield f"{namespace}:discard", "analyst", [draft.pk], {}
        with transaction.atomic():
            draft.delete()
            yield f"{namespace}:revise", "analyst", [getattr(ids, published)], {}
            transaction.set_rollback(True)
    yield "register:company", "analyst", [ids.company], {"cassa_code": "7"}
    yield "register:enter-past", "analyst", [ids.company, 2027, 2025], {}
    yield "register:ex-officio", "analyst", [ids.other_company, 2023], {}
    for name, person, arguments, upload in [
        ("enrol", "admin", [], ids.enrolment),
        ("tariffs", "analyst", [2026], ids.tariff_import),
        ("paid", "analyst", [2025], ids.paid_import),
    ]:
        yield f"register:{name}", person, arguments, {"file": file("a.csv", "a")}
        url = reverse(f"register:{name}-preview", args=[*arguments, upload])
        seen = field_value(signed_in(getattr(world, person)).get(url), "seen")
        yield (
            f"register:{name}-preview",
            person,
            [*arguments, upload],
            {"seen": seen, "legal_source": "Delibera"},
        )
    yield "tariffs:open", "analyst", [], {"year": 2026}

    advance = {
        "year": 2025,
        "mechanism": "PD",
        "sign": 1,
        "amount": "100",
        "due": today,
        "note": "Paid",
    }
    yield "ledger:company", "analyst", [ids.company], advance
    yield from payment_forms(world, ids)
    owed = Entry.objects.get(pk=ids.entry).amount
    yield (
        "ledger:item",
        "analyst",
        [ids.entry],
        {"pay": "", "outstanding": owed, "amount": "1", "day": today},
    )
    yield (
        "campaign:start",
        "analyst",
        [2024],
        {"action": "campaign.remind", "chosen": f"{ids.company}:"},
    )
    days = ["opens", "data_due", "preliminary_on", "final_on", "company_pays_by", "cassa_pays_by"]
    calendar = dict.fromkeys([*days, "first_pd_advance", "first_rt_advance"], "2025-07-01")
    yield "campaign:calendar", "analyst", [2024], calendar | {"days_to_pay": 30}
    rows = f"Partita IVA;indirizzo;valore\n{company.vat_number};terna.power;7"
    yield "advances:import", "analyst", [2023], {"file": file("a.csv", rows)}
    upload = importing.receive(2023, "a.csv", rows.encode(), world.analyst)
    seen = importing.Preview(upload, None).fingerprint
    yield (
        "advances:preview",
        "analyst",
        [2023, upload.pk],
        {"seen": seen, "legal_source": "Delibera"},
    )
    yield "advances:choose", "signer", [2025, ids.company], {"take": ""}
    yield "advances:enter", "analyst", [2026, ids.company], {}
    world.publish({"ctr.power": "280"}, year=2022)
    yield (
        "advances:book",
        "analyst",
        [2022, ids.company],
        {"case": estimate(company, 2022).calculation.case.sha256},
    )

    submission = Submission.objects.get(pk=ids.submitted)
    yield "review:screen", "analyst", [ids.submitted], {"approve": "", "result": ids.result}
    yield "review:recompute", "analyst", [ids.submitted], {}
    world.approve(submission)
    yield (
        "review:amend",
        "analyst",
        [ids.submitted],
        {"reopen": "", "reopen-reason": "Why", "reopen-due": today},
    )
    yield "campaign:pack", "analyst", [2024], {}
    yield "declarations:correct", "clerk", [ids.submitted], {}
    correction = declarations.start_correction(submission.version.dossier, world.clerk)
    yield "declarations:discard", "clerk", [correction.pk], {}
    world.publish({"ctr.power": "310"})
    yield "review:revise", "analyst", [ids.submitted], {"reason": "New rate"}

    rows = billing.table(billing.whole_year().replace("2024", "2025"))
    yield "declarations:billing", "clerk", [ids.draft], {"extract": file("a.csv", rows)}
    billed = RevenueWorkspace(Version.objects.get(pk=ids.draft), world.clerk)
    extract = extracts.receive(billed, [("a.csv", file("a.csv", rows))])
    run_jobs()
    extract.refresh_from_db()
    seen = {
        "revision": billed.version.revision,
        "fingerprint": extracts.Preview(billed, extract).fingerprint,
    }
    yield "declarations:extract", "clerk", [ids.draft, extract.pk], seen

    yield "losses:parameters", "analyst", [2018], {}
    yield "losses:grant", "analyst", [2018, ids.company], {}
    yield "losses:flows", "clerk", [ids.loss_draft], {"flows": losses.SOUTH}
    workspace = LossWorkspace(
        fill(Version.objects.get(pk=ids.loss_draft), losses.UC3_CASE, world.clerk), world.clerk
    )
    curve = curves.daily(date(2017, 1, 1), date(2018, 1, 1))
    yield (
        "losses:curves",
        "clerk",
        [ids.loss_draft],
        {"flow": losses.SOUTH, "unit": "kWh", "curves": file("a.csv", curve)},
    )
    upload = filling.receive(workspace, losses.SOUTH, [("a.csv", file("a.csv", curve))])
    run_jobs()
    yield (
        "losses:curve-upload",
        "clerk",
        [ids.loss_draft, upload.pk],
        {"revision": workspace.version.revision},
    )
    losses.declare(world, world.other_company, losses.UC3_CASE)
    yield "losses:start", "analyst", [2016], {}
    yield "losses:book", "analyst", [2016, losses.run(world).pk], {}

    yield (
        "offers:upload",
        "seller",
        [],
        {"files": file("a.xml", offers.xml("Due")), "company": world.seller_company.pk},
    )
    yield "offers:new", "seller", [], typed_offer(world, save="")
    yield "offers:edit", "seller", [ids.offer], typed_offer(world, save="")
    yield "offers:copy", "seller", [ids.offer], typed_offer(world, save="")
    yield "offers:forward", "seller", [ids.offer], {"forward_pun_f0": "0.1"}
    offers.publish_parameters(world, {"cdispd": "0.02"}, date(2021, 1, 1))
    yield "offers:recompute", "seller", [ids.offer], {}
    yield "offer-parameters:index", "analyst", [], {"valid_from": "2031-01-01"}
    network = file("a.json", grids.as_bytes(grids.two_nodes()))
    yield "grids:list", "clerk", [], {"networks": network, "company": company.pk}
    corrections = {each.element: "0" for each in Study.objects.get(pk=ids.study).factors}
    yield "grids:study", "clerk", [ids.study], {"name": "Rete", **corrections}

    contract = {"name": "Nuovo", "applicant": "Alfa", "starts": "2001-01-01"}
    yield "wheeling:list", "clerk", [], contract | {"company": company.pk}
    yield "wheeling:edit", "clerk", [ids.contract], contract
    yield "wheeling:add", "clerk", [ids.contract, "redelivery"], {"code": "R2"}
    point = {"code": "D", "exchange_table": "10", "toll_percent": "2.5", "restart_minutes": 5}
    yield "wheeling:change", "clerk", [ids.contract, "delivery", ids.point], point
    table = {"file": file("points.csv", "code;kind;kW\nR3;redelivery;5")}
    yield "wheeling:table", "clerk", [ids.contract], table
    readings = {"curves": file("D.csv", wheeling.curve(5)), "unit": "kWh"}
    yield "wheeling:readings", "clerk", [ids.contract, 2001], readings
    previewed = wheeling.upload(
        world, Contract.objects.get(pk=ids.contract), {"D.csv": wheeling.curve(6)}, preview=True
    )
    yield "wheeling:upload", "clerk", [ids.contract, 2001, previewed.pk], {"job": previewed.job_id}
    wheeling.publish_parameters(world, {"price.2.ct": 5})
    yield "wheeling:compute", "clerk", [ids.contract, 2001], {}


def with_a_first_step(world):
    """Each is a browser that has come so far, and what it sends next."""
    browser, user = Client(enforce_csrf_checks=True), world.clerk
    user.refresh_from_db()
    link = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    url = browser.get(reverse("access:set-password", args=link)).url
    yield (
        "access:set-password",
        browser,
        url,
        dict.fromkeys(["new_password1", "new_password2"], "another-long-password"),
    )

    browser, url = signed_in(world.signer), reverse("access:second-factor")
    browser.get(url)
    key = browser.session["second_factor_key"]
    yield "access:second-factor", browser, url, {"code": f"{totp(bytes.fromhex(key)):06}"}

    recovery_code = second_factor.turn_on(world.signer, key, f"{totp(bytes.fromhex(key)):06}")[0]
    browser = Client(enforce_csrf_checks=True)
    browser.post("/login/", {"username": "signer", "password": PASSWORD, **token_of(browser)})
    yield "login-code", browser, reverse("login-code"), {"code": recovery_code}


def signed_in(user):
    browser = Client(enforce_csrf_checks=True)
    if user:
        browser.force_login(user)
    return browser


def token_of(browser):
    return {"csrfmiddlewaretoken": field_value(browser.get("/login/"), "csrfmiddlewaretoken")}


def faults_of_sending_twice(browser, url, fields):
    """As in a double click, the browser never sees the first answer, nor its cookies."""
    fields = fields | token_of(browser)
    cookies, answers, writes = {name: each.value for name, each in browser.cookies.items()}, [], []
    with transaction.atomic():
        for _ in range(2):
            browser.cookies = SimpleCookie(cookies)
            for value in fields.values():
                if isinstance(value, BytesIO):
                    value.seek(0)
            with CaptureQueriesContext(connection) as queries:
                answer = browser.post(url, fields)
            set_cookies = {name: each.value for name, each in answer.cookies.items()}
            answers.append(
                (answer.status_code, answer.get("Location"), answer.content, set_cookies)
            )
            writes.append(
                [
                    query["sql"]
                    for query in queries
                    if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))
                    and not any(
                        table in query["sql"] for table in ("once_answer", "django_session")
                    )
                ]
            )
        transaction.set_rollback(True)
    if not writes[0]:
        yield "the first sending did nothing, so this proves nothing"
    if writes[1]:
        yield f"the second sending wrote: {writes[1][0][:80]}"
    if answers[0] != answers[1]:
        yield "the answers differ"


def test_every_form_is_carried_out_once_and_answered_alike(world, objects, settings):  # noqa: F811
    settings.SENDS_MAIL = True
    sent, faults = set(), []
    for name, person, arguments, fields in forms(world, objects):
        browser, url = signed_in(person and getattr(world, person)), reverse(name, args=arguments)
        faults += [(name, fault) for fault in faults_of_sending_twice(browser, url, fields)]
        sent.add(name)
    for name, browser, url, fields in with_a_first_step(world):
        faults += [(name, fault) for fault in faults_of_sending_twice(browser, url, fields)]
        sent.add(name)
    assert faults == []
    # The role matrix has every URL, and knows which take a POST.
    assert {name for name, _, _, may_post in MATRIX if may_post} - sent == NOT_FORMS
