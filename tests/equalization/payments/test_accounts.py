import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from equalization.payments import accounts
from equalization.payments.models import Account
from portal.errors import Refused
from portal.notices.models import Notice
from tests.support import bank
from tests.support.pages import downloaded, open_workbook, pdf_text, press, rows_of, text_of

NEW = bank.iban(7)


def told(user):
    return " ".join(str(each.summary) for each in Notice.objects.filter(user=user))


def page(world):
    return reverse("payments:company", args=[world.company.pk])


def test_a_change_takes_effect_only_once_an_analyst_confirms_it(cassa, as_user):
    signer, analyst = as_user(cassa.signer), as_user(cassa.analyst)
    sent = press(signer, signer.get(page(cassa)), "Send for confirmation", iban=NEW.lower())
    assert "It takes effect once the Cassa confirms it" in text_of(sent)
    assert Account.objects.of(cassa.company).iban == bank.iban(1)
    assert "0000 007 awaits the Cassa's confirmation" in told(cassa.clerk)
    assert "Bank accounts to confirm: 1" in text_of(analyst.get("/", follow=True))

    listed = analyst.get(reverse("payments:accounts"))
    assert "It replaces IT" in text_of(listed)
    assert b'name="chosen"' not in listed.content  # So it is never ticked along with the others.
    press(analyst, analyst.get(page(cassa)), "Confirm the account")
    assert Account.objects.of(cassa.company).iban == NEW
    assert "If your company did not ask for this" in told(cassa.clerk)
    assert "0000 007" not in told(cassa.outsider)


def test_nobody_confirms_their_own_change(cassa, as_user):
    account = accounts.propose(cassa.company, cassa.analyst, iban=NEW, holder="Rete Uno")
    for user in (cassa.analyst, cassa.signer):
        with pytest.raises(Refused, match="another analyst"):
            accounts.confirm([account.pk], user)
    sent = {"confirm": "", "chosen": account.pk}
    assert as_user(cassa.signer).post(page(cassa), sent).status_code == 403


def test_an_account_swapped_after_the_page_was_opened_is_not_confirmed(cassa, as_user):
    accounts.propose(cassa.company, cassa.signer, iban=NEW, holder="Rete Uno")
    shown = (analyst := as_user(cassa.analyst)).get(page(cassa))
    accounts.propose(cassa.company, cassa.signer, iban=bank.iban(8), holder="Rete Uno")
    assert "changed after you opened" in text_of(press(analyst, shown, "Confirm the account"))
    assert Account.objects.of(cassa.company).iban == bank.iban(1)


def test_a_clerk_cannot_change_the_account_but_can_stop_a_change(cassa, as_user):
    clerk = as_user(cassa.clerk)
    assert "Only someone who may submit" in text_of(
        clerk.post(page(cassa), {"iban": NEW, "holder": "A"})
    )
    assert not Account.objects.pending()
    account = accounts.propose(cassa.company, cassa.signer, iban=NEW, holder="Rete Uno")
    elsewhere = reverse("payments:company", args=[cassa.other_company.pk])
    as_user(cassa.outsider).post(elsewhere, {"chosen": account.pk, "reason": "Not theirs to stop"})
    assert Account.objects.pending()
    press(clerk, clerk.get(page(cassa)), "Stop the change", reason="Nobody here asked")
    assert not Account.objects.pending()
    assert "Rete Uno: The account" in told(cassa.analyst)


def test_a_mistyped_iban_is_refused_and_kept_in_the_form(world, as_user):
    response = as_user(world.signer).post(page(world), {"iban": NEW[:-1] + "8", "holder": "A"})
    assert "is not an IBAN" in text_of(response)
    assert NEW[:-1] + "8" in response.content.decode()


def test_what_should_make_an_analyst_look_twice(cassa):
    accounts.propose(cassa.company, cassa.signer, iban=bank.iban(2), holder="RETE UNO")
    accounts.propose(cassa.other_company, cassa.outsider, iban="DE89370400440532013000", holder="X")
    due, uno = ([str(each)[:14] for each in change.cautions] for change in accounts.changes())
    assert uno == ["Rete Due has t", "It replaces IT"]
    assert due == ["It replaces IT", "It is not an I", "It is held in "]


def test_the_cassa_enters_its_own_account_and_companies_hear_of_a_change(cassa, as_user):
    url, analyst, second = (
        reverse("payments:own-account"),
        as_user(cassa.analyst),
        as_user(cassa.second),
    )
    typed = {"iban": "DE89370400440532013000", "holder": "Cassa", "cuc": "1234567x"}
    assert "from an Italian account" in text_of(analyst.post(url, typed))
    assert "eight letters or digits" in text_of(analyst.post(url, typed | {"cuc": "1"}))
    analyst.post(url, typed | {"iban": NEW})
    assert "99999 · 1234567X" in text_of(press(second, second.get(url), "Confirm the account"))
    assert "The Cassa's account is now" in told(cassa.outsider)


def upload(client, *rows):
    content = "\n".join(["Partita IVA;IBAN;Intestatario", *rows]).encode()
    file = SimpleUploadedFile("a.csv", content)
    return client.post(reverse("payments:accounts"), {"file": file}, follow=True)


def test_all_accounts_come_in_one_file_and_are_confirmed_together(world, as_user):
    analyst, second = as_user(world.analyst), as_user(world.user("second", "analyst"))
    rows = [f"19992;{bank.iban(1)};", f"IT00000029991;{bank.iban(2)};RETE DUE"]
    assert "must now confirm: 2" in text_of(upload(analyst, *rows))
    assert "The file changes nothing" in text_of(upload(analyst, *rows))
    chosen = [each.pk for each in Account.objects.pending()]
    press(
        second,
        second.get(reverse("payments:accounts")),
        "Confirm the ticked accounts",
        chosen=chosen,
    )
    template = downloaded(analyst.get(reverse("payments:accounts-template")))
    assert ["Rete Uno", "00000019992", bank.iban(1), "Rete Uno"] in rows_of(
        open_workbook(template).active
    )
    again = analyst.post(
        reverse("payments:accounts"), {"file": SimpleUploadedFile("a.xlsx", template)}, follow=True
    )
    assert "The file changes nothing" in text_of(again)


def test_a_file_with_a_bad_row_changes_nothing(world, as_user):
    rows = [
        f"00000019992;{NEW};",
        f"00000019992;{NEW};",
        "00000029991;IT00;",
        f"09999990014;{NEW};",
    ]
    text = text_of(upload(as_user(world.analyst), *rows))
    for cause in ("3 problems", "for the same company", "is not an IBAN", "No distributor has"):
        assert cause in text
    assert not Account.objects.exists()
    assert not Notice.objects.exists()


def test_a_company_is_told_how_to_pay(cassa, as_user):
    debt, credit = bank.charge(cassa, "-1234.50"), bank.charge(cassa, "99")
    clerk, arguments = as_user(cassa.clerk), [cassa.company.pk]
    shown = text_of(clerk.get(reverse("payments:how-to-pay", args=arguments)))
    printed = pdf_text(clerk.get(reverse("payments:notice", args=arguments)))
    for text in (shown, printed):
        assert "1,234.50" in text
        assert "30 Jun 2025" in text
        assert bank.CASSA in (squeezed := text.replace(" ", ""))
        assert debt.reference in squeezed
        assert credit.reference not in squeezed


def test_without_the_cassas_account_there_is_no_notice(world, as_user):
    bank.charge(world, "-5")
    bank.charge(world, "5")
    signer, arguments = as_user(world.signer), [world.company.pk]
    assert "has not entered its account" in text_of(
        signer.get(reverse("payments:how-to-pay", args=arguments))
    )
    assert signer.get(reverse("payments:notice", args=arguments)).status_code == 404
    assert "needs your company's IBAN" in text_of(signer.get("/", follow=True))
    assert "Enter the Cassa's bank account" in text_of(as_user(world.analyst).get("/", follow=True))
