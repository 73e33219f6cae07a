"""From an approved year of 125 companies to nothing outstanding, counting the clicks of the Cassa's staff."""

import json
import os
import subprocess
import sys
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from tests.browser.test_adopting import COMPANIES, Staff
from tests.support import bank
from tests.support.installation import installation
from tests.support.programs import ROOT
from tests.support.world import PASSWORD

pytestmark = pytest.mark.slow
MOST_CLICKS = 20
# PD is 34,300.00 and RT 970.04. After its advance a company has 14,300 to receive, or 5,700 to return.
APPROVE = """
import json
from datetime import date
from decimal import Decimal
from django.test import override_settings
from equalization.deadlines.models import Calendar
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.payments import accounts, settling
from portal.companies.models import User
from tests.support import bank
from tests.support.world import World
User.objects.filter(username="admin").update(username="first")
world = World()
bank.open_accounts(world)
with override_settings(PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"]):
    companies = [world.company, world.other_company, *map(world.add_company, range({count} - 2))]
for at, company in enumerate(companies):
    if at > 1:
        new = accounts.propose(company, world.analyst, iban=bank.iban(at + 1), holder=company.name)
        accounts.confirm([new.pk], world.second)
    amount = Decimal(20000 if at % 2 else 40000)
    paid = ledger.enter_advance(company, 2024, "PD", amount, world.analyst, due=date(2024, 6, 30), note="x")
    settling.mark_paid(bank.seen(paid), world.analyst, day=paid.day)
    if at:
        own = world.case.period.company_tariffs.cells
        world.publish({{key: value for key, value in world.case.parameters.items() if key in own}}, company)
    else:
        world.publish_tariffs()
for company in companies:
    world.approve(world.submit(world.draft(company=company)))
calendar = Calendar.usual(2024)
calendar.four_eyes = True
calendar.save()
print(json.dumps([each.reference for each in Entry.objects.filter(amount=-5700)]))
"""


def test_the_cassa_settles_a_year(browser, tmp_path):
    with installation(tmp_path, "start") as (url, environment):
        approving = [sys.executable, "manage.py", "shell", "-c", APPROVE.format(count=COMPANIES)]
        printed = subprocess.check_output(approving, cwd=ROOT, env=environment, text=True)
        references = json.loads(printed.splitlines()[-1])

        def signed_in(username):
            page = browser.new_context(base_url=url, locale="en").new_page()
            page.goto("/login/")
            page.get_by_label("Username").fill(username)
            page.get_by_label("Password").fill(PASSWORD)
            with page.expect_navigation():
                page.keyboard.press("Enter")
            return Staff(page, tmp_path)

        def picture(staff, name):
            if folder := os.environ.get("SCREENSHOTS"):
                staff.page.screenshot(path=f"{folder}/125-{name}.png")

        first = signed_in("analyst")
        first.follow("Ledger")
        first.follow("Open items")
        first.click("Tick all", "checkbox")
        expect(first.page.locator(".ticked-bar")).to_contain_text("Ticked items: 250")
        picture(first, "open")
        first.click("Offset")
        picture(first, "offset")
        first.click("Book the offsets")
        first.click("Tick all", "checkbox")
        first.click("Order the payments")
        picture(first, "new-order")
        first.click("Make the order")
        expect(first.page.get_by_text("another analyst must release it")).to_be_visible()

        second = signed_in("second")
        second.follow("Check and release")
        second.click("Release the order")
        picture(second, "order")
        with second.page.expect_download() as saved:
            second.follow("File for the bank")
        order = saved.value.path().read_bytes()
        assert sum(Decimal(each[2]) for each in bank.transfers_in(order)) == 62 * Decimal(
            "15270.04"
        )

        # The others pay their 5,700 less RT. One forgets its reference.
        receipts = [bank.entry("4729.96", each) for each in references[1:]]
        receipts.append(bank.entry("4729.96", "Saldo 2024", payers_iban=bank.iban(1)))
        (statement := tmp_path / "statement.xml").write_bytes(
            bank.camt(*bank.executed(order), *receipts)
        )
        second.follow("Upload a bank statement")
        second.choose("Files, one or many", statement)
        second.click("Upload and preview")
        picture(second, "statement")
        second.click("Book the sure matches")
        second.follow("Match it")
        picture(second, "movement")
        second.click("Book this match")
        expect(second.page.get_by_text("No movement waits to be matched.")).to_be_visible()
        second.follow("Open items")
        expect(second.page.get_by_text("Nothing is outstanding.")).to_be_visible()
        for staff in (first, second):
            staff.page.context.close()
    assert first.clicks + second.clicks <= MOST_CLICKS
