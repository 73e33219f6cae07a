"""Two distributors, two sellers and one person of each role, with short ways to bring a declaration to a state."""

from contextlib import contextmanager
from datetime import date

from django.db.models.signals import post_init
from stdnum import luhn

from equalization.advances import services as advances
from equalization.advances.estimates import estimate
from equalization.advances.workspace import AdvanceWorkspace
from equalization.declarations import selectors
from equalization.declarations import services as declarations
from equalization.demonstration.clock import run_jobs
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.review import services as review
from equalization.tariffs import services as tariffs
from portal.companies.models import Company, Membership, Role, User
from portal.tables import publishing
from portal.tables import services as tables
from tests.support import cases

PASSWORD = "a-test-password"


def fill(version, values, user):
    tables.fill(version, cases.decimals(values), user)
    return version


def publish(workspace, values, invented=False):
    draft = fill(workspace.version, values, workspace.user)
    tables.justify(draft, {finding.key: "Checked" for finding in workspace.check(draft.values)})
    return publishing.publish(
        workspace, revision=draft.revision, legal_source="Delibera di prova", invented=invented
    )


class World:
    """Its figures are those of the case `2024-one-class`: PD 34,300.00 and RT 970.04."""

    def __init__(self):
        self.case = cases.load("2024-one-class")
        self.company = Company.objects.create(name="Rete Uno", vat_number="00000019992")
        self.other_company = Company.objects.create(name="Rete Due", vat_number="00000029991")
        self.signer = self.user("signer", Role.DISTRIBUTOR, self.company, may_submit=True)
        self.clerk = self.user("clerk", Role.DISTRIBUTOR, self.company)
        self.outsider = self.user("outsider", Role.DISTRIBUTOR, self.other_company, may_submit=True)
        self.seller_company = Company.objects.create(
            name="Vendite Uno", vat_number="09999990014", kind="seller"
        )
        self.seller = self.user("seller", Role.SELLER, self.seller_company)
        self.rival_company = Company.objects.create(
            name="Vendite Due", vat_number="00000049999", kind="seller"
        )
        self.rival = self.user("rival", Role.SELLER, self.rival_company)
        self.analyst = self.user("analyst", Role.ANALYST)
        self.admin = self.user("admin", Role.ADMINISTRATOR)

    def user(self, name, role, company=None, may_submit=False):
        user = User.objects.create_user(
            name, PASSWORD, role=role, full_name=name.title(), email=f"{name}@example.invalid"
        )
        if company:
            Membership.objects.create(user=user, company=company, may_submit=may_submit)
        return user

    def publish(self, values, company=None, year=2024, invented=False):
        return publish(tariffs.open_draft(year, company, self.analyst), values, invented)

    def publish_tariffs(self, case=None, without=(), invented=False, company=None):
        case = case or self.case
        parameters = {
            address: value for address, value in case.parameters.items() if address not in without
        }
        for schema, owner in (
            (case.period.national_tariffs, None),
            (case.period.company_tariffs, company or self.company),
        ):
            values = {
                address: value for address, value in parameters.items() if address in schema.cells
            }
            publication = self.publish(values, owner, case.year, invented)
        self.enter_advances(case, company or self.company)
        return publication

    def enter_advances(self, case, company):
        if not Entry.objects.filter(company=company, year=case.year).exists():
            for code in ("PD", "RT"):
                if amount := case.parameters.get(f"settled.{code}"):
                    ledger.enter_advance(
                        company,
                        case.year,
                        code,
                        amount,
                        self.analyst,
                        due=date(case.year, 6, 30),
                        note="Paid before",
                    )

    def signer_of(self, company):
        return company.memberships.get(may_submit=True).user

    def draft(self, values=None, year=2024, company=None, kind="declaration"):
        company = company or self.company
        version = declarations.start(company, year, self.signer_of(company), kind)
        return fill(
            version, self.case.values if values is None else values, self.signer_of(company)
        )

    def submit(self, draft=None, compute=True, reason=""):
        draft = draft or self.draft()
        tables.justify(
            draft,
            {finding.key: "Checked" for finding in selectors.findings(draft.dossier, draft.values)},
        )
        submission = declarations.submit(
            draft, self.signer_of(draft.dossier.company), revision=draft.revision, reason=reason
        )
        if compute:
            run_jobs()
            submission.refresh_from_db()
        return submission

    def approve(self, submission, analyst=None):
        submission.refresh_from_db()
        review.approve(submission, analyst or self.analyst, result_id=submission.result_id)
        return submission

    def correct(self, approved, values, reason="An invoice came late"):
        signer = self.signer_of(approved.company)
        draft = declarations.start_correction(approved.version.dossier, signer)
        return self.submit(fill(draft, values, signer), reason=reason)

    def publish_advance_data(self, case, company=None, without=()):
        company = company or self.company
        self.publish_tariffs(case, company=company)
        given = {**case.parameters, **case.values}
        workspace = AdvanceWorkspace.open_for(company, case.year, self.analyst)
        publish(
            workspace,
            {
                address: value
                for address, value in given.items()
                if address in workspace.schema.cells and not address.startswith(tuple(without))
            },
        )
        if given.get("company.takes_advances"):
            advances.choose(company, case.year, self.analyst, takes_advances=True)

    def book_advances(self, year, company=None):
        company = company or self.company
        return advances.book(
            company, year, self.analyst, case_sha256=estimate(company, year).calculation.case.sha256
        )

    def charges(self, year=2024, company=None):
        entries = Entry.objects.charges().filter(company=company or self.company, year=year)
        return [(entry.kind, entry.mechanism, str(entry.amount)) for entry in entries]

    def add_company(self, number):
        digits = f"{number + 100:07}999"
        company = Company.objects.create(
            name=f"Rete {number}", vat_number=digits + luhn.calc_check_digit(digits)
        )
        self.user(f"signer{number}", Role.DISTRIBUTOR, company, may_submit=True)
        return company


@contextmanager
def jobs_end_after_reading(model):
    """As a worker would that finishes between two queries of a page."""

    def finish(**kwargs):
        post_init.disconnect(finish, model)
        run_jobs()

    post_init.connect(finish, model)
    try:
        yield
    finally:
        post_init.disconnect(finish, model)
