"""The accounts of all companies, from one file. The list of those to confirm is its preview."""

from django.db import transaction
from django.urls import reverse

from equalization.banking.ibans import parse_iban
from equalization.payments import accounts
from equalization.payments.models import Account
from portal.companies.models import Company, User
from portal.errors import BadInput, Problem, Refused
from portal.files.vat_numbers import vat_number
from portal.notices.services import analysts, notify
from portal.tables.headed import VAT, Field, read_records, records_template
from portal.text import Text

FIELDS = {
    "company": Field(Text("Company"), "company,impresa,ragione sociale,denominazione"),
    "vat": VAT,
    "iban": Field(Text.verbatim("IBAN"), "iban,codice iban", is_required=True),
    "holder": Field(Text("Account holder"), "account holder,holder,intestatario,intestato a"),
}
HELP = Text(
    "A row for each company. A row with no IBAN changes nothing, and a blank holder is the company itself. Another analyst then confirms the accounts."
)


def template() -> bytes:
    known = Account.objects.in_force()
    rows = [
        [each.name, each.vat_number, *([own.iban, own.holder] if own else [None, None])]
        for each in Company.objects.distributors()
        for own in [known.get(each.pk)]
    ]
    return records_template(Text("Bank accounts"), FIELDS, rows, HELP)


@transaction.atomic
def propose_all(content: bytes, analyst: User) -> int:
    """All or none. Returns how many are new."""
    rows = read_records(content, FIELDS).rows
    accounts.lock_all()
    companies = {each.vat_number: each for each in Company.objects.distributors()}
    in_force = Account.objects.in_force()
    pending = {each.company_id: each for each in Account.objects.pending()}
    problems, seen, count = [], set(), 0
    for row in rows:
        name = "iban"
        try:
            if not row.text(name):
                continue
            iban, name = parse_iban(row.text(name)), "vat"
            if (company := companies.get(vat := vat_number(row.text(name)))) is None:
                raise Refused(Text("No distributor has the partita IVA “{vat}”.", vat=vat))
            if company in seen:
                raise Refused(Text("An earlier row is for the same company."))
            seen.add(company)
            name = "holder"
            known = [each[company.pk] for each in (in_force, pending) if company.pk in each]
            usual = next((each.holder for each in known if each.iban == iban), company.name)
            new = Account(iban=iban, holder=row.text(name)[:200] or usual)
            if not any(accounts.is_same(new, each) for each in known):
                accounts.propose(
                    company, analyst, iban=iban, holder=new.holder, tells_analysts=False
                )
                count += 1
        except Refused as refusal:
            problems.append(Problem(row.place(name), refusal.reason))
    if problems:
        raise BadInput(problems)
    if count:
        summary = Text("Bank accounts to confirm: {count}.", count=count)
        notify(analysts().exclude(pk=analyst.pk), summary, reverse("payments:accounts"))
    return count
