"""How a company pays what it owes."""

from collections.abc import Sequence

from django.utils import timezone

from equalization.banking.ibans import in_fours
from equalization.ledger.selectors import Item, Position
from equalization.payments.models import Account
from equalization.rules.case import INVENTED_TARIFFS
from portal.companies.models import Company
from portal.pdf import Document
from portal.text import Text, spell_day
from portal.units import euro, unsigned_euro

ADVICE = Text(
    "Pay by SEPA transfer, and put the reference in its description. One transfer can pay several items: give each reference, up to eight."
)


def payment_notice(company: Company, account: Account, debts: Sequence[Item]) -> bytes:
    document = Document(
        Text("Payment notice"), f"{company.name} · {Text('Partita IVA')} {company.vat_number}"
    )
    if any(each.invented for each in debts):
        document.alert(INVENTED_TARIFFS)
    document.facts(
        [
            (Text("As of"), spell_day(timezone.localdate())),
            (Text("Pay to"), account.holder),
            ("IBAN", in_fours(account.iban)),
            (Text("Total"), euro(Position(list(debts)).company_owes)),
        ]
    )
    document.paragraph(ADVICE)
    document.rows(
        [Text("Item"), Text("Due on"), Text("Payment reference"), Text("To pay")],
        [
            [
                each.charge.title,
                spell_day(each.charge.day),
                in_fours(each.charge.reference),
                unsigned_euro(each.outstanding),
            ]
            for each in debts
        ],
        widths=(6, 3, 5, 4),
        aligns="LLLR",
    )
    document.paragraph(
        Text("A notice can be forged. Before you pay to a new IBAN, check it in the portal.")
    )
    return document.to_bytes()
