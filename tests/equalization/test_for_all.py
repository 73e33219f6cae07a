"""Companies, tariffs and paid advances for all companies at once."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import translation

from equalization.ledger.models import Entry
from equalization.ledger.selectors import items
from equalization.tariffs.selectors import tariffs_in_force
from portal.companies.models import Company, User
from tests.support.pages import downloaded, form_of, open_workbook, press, text_of
from tests.support.world import run_jobs

UNO, DUE, NEW = "00000019992", "00000029991", "00001019991"
PEOPLE = "Ragione sociale;Partita IVA;Codice;Primo anno;Nome e cognome;E-mail;Può inviare\n"
PAID = "Partita IVA;Meccanismo;Data;Pagato dalla Cassa;Pagato dall'impresa\n"


def send(client, route, content, *arguments):
    file = SimpleUploadedFile(
        "a.csv", content.encode("cp1252") if isinstance(content, str) else content
    )
    return client.post(reverse(f"register:{route}", args=arguments), {"file": file}, follow=True)


def test_companies_and_users_are_added_and_invited_only_on_applying(world, as_user, settings):
    settings.SENDS_MAIL = True
    admin = as_user(world.admin)
    rows = f"Rete Forlì;{int(NEW)};0007;2024;Direzione;firma@example.org;sì\nRete Forlì;IT{NEW};;;Contabilità;conti@example.org;\nRete Uno;{UNO};0001;;Direzione;FIRMA@example.org;no\n"
    page = send(admin, "enrol", PEOPLE + rows)
    assert "added or changed: 2, of which new: 1. People who will be invited: 2" in text_of(page)
    assert not Company.objects.filter(vat_number=NEW).exists()
    press(admin, page, "Apply the changes")
    run_jobs()
    new, signer = (
        Company.objects.get(vat_number=NEW),
        User.objects.get(username="firma@example.org"),
    )
    assert (new.name, new.cassa_code, new.first_year) == ("Rete Forlì", "0007", 2024)
    assert (signer.may_submit_for(new), signer.may_submit_for(world.company)) == (True, False)
    assert (signer.companies.count(), signer.has_usable_password()) == (2, False)
    assert sorted(each.to[0] for each in mail.outbox) == ["conti@example.org", "firma@example.org"]
    assert "changes nothing" in text_of(send(admin, "enrol", PEOPLE + rows))


@pytest.mark.parametrize("language", ["en", "it"])
def test_the_templates_read_back_in_both_languages(world, as_user, language):
    admin, analyst = as_user(world.admin), as_user(world.analyst)
    for client, route, arguments in ((admin, "enrol", []), (analyst, "paid", [2024])):
        url = reverse(f"register:{route}-template", args=arguments)
        template = downloaded(client.get(url, headers={"accept-language": language}))
        translation.activate("en")
        page = text_of(send(client, route, template, *arguments))
        assert "The file changes nothing" in page
        assert "not read" not in page


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("Rete;00001019990;;;;;", "column 2 The check digit"),
        (f";{NEW};;;;;", "column 1 It is blank"),
        (f"Rete;{NEW};;2062;;;", "next year at the latest"),
        (f"Rete;{NEW};;;Uno;a@example.org;\nRete Uno;{UNO};;;Due;a@example.org;", "that of Uno"),
        (f"Rete;{NEW};;24;;;", "column 4 Ensure this value"),
        (f"Rete;{NEW};;;Chi;non-una-mail;", "column 6 Enter a valid email"),
        (f"Rete;{NEW};;;;a@example.org;", "needs a full name"),
        (f"Rete;{NEW};;;Chi;analyst@example.invalid;", "with another role"),
        (f"Rete;{NEW};;;Chi;a@example.org;forse", "neither yes nor no"),
        (f"Rete;{NEW};;;;;\nAltra;{NEW};;;;;", "says otherwise"),
        (f"Rete;{NEW};7;;;;\nRete Uno;{UNO};7;;;;", "has this code"),
        (f"Rete Uno;{UNO};;2024;;;", "Only an analyst"),
        ("Vendite;09999990014;;;;;", "is a seller"),
    ],
)
def test_a_wrong_row_stops_the_whole_list(world, as_user, row, problem):
    admin = as_user(world.admin)
    page = send(admin, "enrol", f"{PEOPLE}Nuovo nome;{DUE};;;;;\n{row}\n")
    assert problem in text_of(page)
    admin.post(page.request["PATH_INFO"], {"seen": page.context["preview"].fingerprint})
    assert Company.objects.get(vat_number=DUE).name == "Rete Due"


def test_the_grid_publishes_every_companys_tariffs_in_one_act(world, as_user):
    world.publish_tariffs()
    analyst, uno, due = as_user(world.analyst), world.company.pk, world.other_company.pk
    url = reverse("register:tariffs", args=[2025])
    page = press(
        analyst,
        analyst.get(url),
        "Fill the blanks from last year",
        **{f"{due}:reference.q1": "777"},
    )
    assert "2024: 12,000.00" in text_of(page)
    sent = page.context["grid"].data
    assert [
        sent[f"{uno}:reference.q1"],
        sent[f"{due}:reference.q1"],
        sent[f"{uno}:company.allowed_revenue_t2"],
    ] == ["12,000.00", "777", ""]
    assert "is not a number" in text_of(analyst.post(url, sent | {f"{due}:reference.q1": "x"}))

    page = analyst.post(
        url, sent | {f"{uno}:reference.q1": "12,500", f"{due}:reference.q1": "131.125"}, follow=True
    )
    assert "Rete Due. " in text_of(page)
    assert "Was it entered in euro instead of cents?" in text_of(page)
    page = press(analyst, page, "Publish", legal_source="Delibera", issued_on="2026-03-31")
    assert tariffs_in_force(world.company, 2025).own is None
    press(analyst, page, "Publish", justification="It is that low")
    first, second = (tariffs_in_force(each, 2025) for each in (world.company, world.other_company))
    assert (first.values["reference.q1"], first.values["company.connected_to_rtn"]) == (12500, 1)
    assert (second.values, second.issued_on) == (
        {"reference.q1": Decimal("131.125")},
        date(2026, 3, 31),
    )


def test_the_wide_tariffs_of_2023_come_by_file_or_part_by_part(world, as_user):
    analyst = as_user(world.analyst)
    assert (
        len(analyst.get(f"{reverse('register:tariffs', args=[2023])}?part=9").context["grid"].cells)
        == 4
    )
    book = open_workbook(downloaded(analyst.get(reverse("register:tariffs-template", args=[2023]))))
    book.worksheets[0]["C5"] = 3500
    book.save(content := BytesIO())
    page = send(analyst, "tariffs", content.getvalue(), 2023)
    assert "would still have nothing published: 1. Rete Uno" in text_of(page)
    press(analyst, page, "Publish", legal_source="Delibera")
    assert tariffs_in_force(world.other_company, 2023).values == {"reference.a.opex_points": 3500}


def test_paid_advances_are_booked_as_paid_and_never_twice(world, as_user):
    analyst = as_user(world.analyst)
    rows = f"{UNO};PD;30/06/2024;1.000,50;\n{UNO};rt;2024-04-30;;200\n{DUE};PD;;;\n"
    page = send(analyst, "paid", PAID + rows, 2024)
    assert "to book as paid: 2. The Cassa paid 1,000.50 €, and received 200.00 €" in text_of(page)
    url, sent = form_of(page, "Book the advances")
    analyst.post(url, sent)
    analyst.post(url, {"seen": sent["seen"]})
    assert world.charges() == [("advance", "PD", "1000.50"), ("advance", "RT", "-200.00")]
    assert [item.outstanding for item in items(Entry.objects.all())] == [0, 0]
    page = text_of(send(analyst, "paid", f"{PAID}{rows}{DUE};PD;31/08/2024;7;\n", 2024))
    assert "not booked again: 2" in page
    assert "to book as paid: 1" in page


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (f"{DUE};PD;30/06/2024;5;5", "Give one amount"),
        (f"{DUE};PD;30/06/2024;-5;", "cannot be negative"),
        (f"{DUE};PD;30/06/2024;5,001;", "At most 2 decimals"),
        (f"{DUE};PM;30/06/2024;5;", "neither PD nor RT"),
        (f"{DUE};PD;30/06/2023;5;", "between the start of that year and today"),
        (f"{DUE};PD;;5;", "is not a date"),
        (f"{NEW};PD;30/06/2024;5;", "No distributor of 2024"),
        (f"{DUE};PD;30/06/2024;5;\n{DUE};PD;30/06/2024;5;", "has the same payment"),
        (f"{UNO};PD;31/07/2024;5;", "The balance of PD 2024 is booked"),
    ],
)
def test_a_wrong_payment_is_named(world, as_user, row, problem):
    if "balance" in problem:
        world.publish_tariffs()
        world.approve(world.submit())
    page = text_of(send(as_user(world.analyst), "paid", f"{PAID}{row}\n", 2024))
    assert problem in page
    assert "Book the advances" not in page


def test_a_corrected_or_misplaced_file_doubles_no_advance(world, as_user):
    analyst = as_user(world.analyst)
    press(
        analyst, send(analyst, "paid", f"{PAID}{UNO};PD;30/06/2025;200;", 2025), "Book the advances"
    )
    assert "another amount for this day" in text_of(
        send(analyst, "paid", f"{PAID}{UNO};PD;30/06/2025;210;", 2025)
    )
    assert "as an advance of 2025" in text_of(
        send(analyst, "paid", f"{PAID}{UNO};PD;30/06/2025;200;", 2024)
    )
    page = press(
        analyst, send(analyst, "paid", f"{PAID}{UNO};PD;01/07/2025;200;", 2025), "Book the advances"
    )
    assert len(world.charges(2025)) == 1
    press(analyst, page, "Book the advances", adds="on")
    assert len(world.charges(2025)) == 2
