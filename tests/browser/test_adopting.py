"""From an empty database to an approved year of 125 companies, counting the clicks of the Cassa's staff."""

import os
import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect
from stdnum import luhn

from equalization.agenda.years import year_being_declared
from tests.support import cases
from tests.support.installation import installation, wait_until
from tests.support.programs import ROOT

pytestmark = pytest.mark.slow
COMPANIES, MOST_CLICKS, PASSWORD = 125, 60, "a-long-test-password"
VATS = [(digits := f"{at:07}999") + luhn.calc_check_digit(digits) for at in range(1, COMPANIES + 1)]
DECLARE = """
from equalization.declarations import services
from portal.companies.models import Membership
from tests.support import cases
from tests.support.world import fill, run_jobs
for each in Membership.objects.all():
    draft = fill(services.start(each.company, {year}, each.user), cases.load("2024-one-class").values, each.user)
    services.submit(draft, each.user, revision=draft.revision)
run_jobs()
"""


class Staff:
    """Every link, button, tick, file chosen and field entered counts as a click."""

    def __init__(self, page, directory):
        self.page, self.directory, self.clicks = page, directory, 0

    def _one(self, locator):
        self.clicks += 1
        return locator.first

    def click(self, name, role="button"):
        self._one(self.page.get_by_role(role, name=name)).click()

    def follow(self, name):
        self.click(name, "link")

    def type(self, label, text):
        self._one(self.page.get_by_label(label)).fill(text)

    def choose(self, label, path):
        self._one(self.page.get_by_label(label)).set_input_files(path)

    def upload(self, heading, rows):
        (path := self.directory / "list.csv").write_text("\n".join([heading, *rows]))
        self.choose("Workbook or CSV file", path)
        self.click("Upload and preview")

    def choose_password(self, link, username):
        self.page.goto(link)
        for name in ("new_password1", "new_password2"):
            self._one(self.page.locator(f"[name={name}]")).fill(PASSWORD)
        self.page.keyboard.press("Enter")
        self.type("Username", username)
        self.type("Password", PASSWORD)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("heading", name="Setting up")).to_be_visible()


def test_the_cassa_adopts_the_portal_and_approves_a_year(browser, tmp_path):
    year, case = year_being_declared(), cases.load("2024-one-class")
    with installation(tmp_path, "start") as (url, environment):
        page = browser.new_context(base_url=url, locale="en").new_page()
        page.set_default_timeout(120_000)
        staff, log = Staff(page, tmp_path), tmp_path / "web.log"
        staff.choose_password(
            wait_until(lambda: re.search(r"admin: (\S+)", log.read_text()), "the link")[1], "admin"
        )
        staff.follow("Import them")
        staff.upload(
            "Impresa;Partita IVA;Nome e cognome;E-mail;Può inviare",
            (
                f"Rete {at};{vat};Direzione {at};rete{at}@example.org;sì"
                for at, vat in enumerate(VATS, 1)
            ),
        )
        staff.click("Apply the changes")
        expect(page.get_by_text(f"Yet to choose a password ({COMPANIES})")).to_be_visible()
        staff.follow("Perequa")
        staff.follow("Add an analyst")
        staff.type("Username", "analyst")
        staff.type("Full name", "Analista")
        staff.click("Save")
        invitation = re.search(r"http\S+", page.get_by_text("Hand over this link").inner_text())[0]
        staff.click("Sign out")

        staff.choose_password(invitation, "analyst")
        staff.click("Enter them")
        staff.follow("Excel and CSV")
        national, own = (
            {
                address: value
                for address, value in case.parameters.items()
                if address in schema.cells
            }
            for schema in (case.period.national_tariffs, case.period.company_tariffs)
        )
        staff.upload("address,value", (f"{address},{value}" for address, value in national.items()))
        staff.click("Apply the changes")
        staff.type("Legal source", "Delibera di prova")
        staff.click("Publish")
        staff.follow("Perequa")
        staff.follow("Enter them for all")
        staff.upload(
            ",".join(["Partita IVA", *own]),
            (",".join([vat, *map(str, own.values())]) for vat in VATS),
        )
        staff.type("Legal source", "Delibera di prova")
        staff.click("Publish")
        staff.follow("Perequa")
        staff.follow("Import them")
        staff.upload(
            "Partita IVA;Meccanismo;Data;Pagato dalla Cassa;Pagato dall'impresa",
            (
                f"{vat};{code};30/06/{year};{amount};"
                for vat in VATS
                for code, amount in (("PD", 20000), ("RT", 500))
            ),
        )
        staff.click("Book the advances")
        staff.follow("Set the dates")
        staff.click("Save")
        expect(page.get_by_text("The calendar is saved")).to_be_visible()

        declaring = [sys.executable, "manage.py", "shell", "-c", DECLARE.format(year=year)]
        subprocess.run(declaring, cwd=ROOT, env=environment, check=True, capture_output=True)
        wait_until(
            lambda: (
                page.reload()
                and page.locator("#companies").get_by_text("35,270.04").count() == COMPANIES
            ),
            "the results",
        )

        search = page.get_by_label("Search the list")
        search.fill("rete 12")
        expect(page.locator("#companies tbody tr:visible")).to_have_count(7)
        search.fill("")
        for _ in range(2):
            page.get_by_role("button", name="Company").click()
        expect(page.locator("#companies tbody th").first).to_contain_text("Rete 125")

        if folder := os.environ.get("SCREENSHOTS"):
            for name in (
                "companies",
                f"campaign/{year}",
                f"advances/{year}",
                f"tariffs/years/{year}",
                "ledger",
            ):
                page.goto(f"/{name}/")
                page.screenshot(path=f"{folder}/125-{name.partition('/')[0]}.png", full_page=True)

        staff.follow("Perequa")
        expect(page.get_by_role("heading", name="Setting up")).to_have_count(0)
        staff.follow("Review them")
        staff.click("Tick all", "checkbox")
        staff.clicks += 2
        page.get_by_label("With the ticked companies").select_option(label="Approve")
        staff.click("Go ahead")
        staff.click("Approve and book")
        expect(page.locator(".waiting")).to_have_count(0, timeout=180_000)
        staff.follow("Dashboard")
        expect(page.locator(".counts .approved")).to_contain_text(str(COMPANIES))
        # 34,300.00 of PD and 970.04 of RT for each.
        expect(page.get_by_text("4,408,755.00").first).to_be_visible()
        page.context.close()
    assert staff.clicks <= MOST_CLICKS, staff.clicks
