"""The demonstration's money: accounts at a bank that does not exist, and that bank's statements."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from django.http import FileResponse, Http404, HttpRequest
from django.utils import timezone
from stdnum import iban

from equalization.demonstration.clock import on
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry, Transfer
from equalization.ledger.selectors import Item, next_payment, open_items
from equalization.payments import accounts, orders, statements
from equalization.payments.models import Statement
from portal import demo_support
from portal.companies.models import Company, Role, User
from portal.views import RoleView, download

Row = tuple[date, str, Decimal]


def load(second: User, *, late_payer: Company, moving: tuple[Company, User]) -> None:
    """`second` is the other analyst, and `moving` a company that changes its bank, with its signer."""
    analyst, today = demo_support.analyst(), timezone.localdate()
    with on(date(2022, 1, 10)):
        entered = [
            accounts.propose(None, analyst, iban=_iban(0), holder="Cassa (prova)", cuc="0000000X")
        ]
        entered += (
            accounts.propose(
                each, analyst, iban=_iban(each.pk), holder=each.name, tells_analysts=False
            )
            for each in Company.objects.distributors()
        )
        accounts.confirm([each.pk for each in entered], second)
    due = [each for each in open_items(Entry.objects.all()) if each.charge.day < today]
    # The late payer leaves its last two items: one in part, one whole.
    partly, unpaid = [each for each in due if each.charge.company == late_payer][-2:]
    last_day = max(each.charge.day for each in due if each.outstanding > 0)
    by_file = []
    for item in due:
        if item is partly:
            _pay(item, round(item.outstanding / 2, 2), analyst)
        elif item is not unpaid and item.charge.day == last_day:
            by_file.append(item)
        elif item is not unpaid:
            _pay(item, item.outstanding, analyst)
    with on(last_day):
        _settle_by_file(by_file, analyst)
    with on(today - timedelta(1)):
        accounts.propose(*moving, iban=_iban(900), holder=moving[0].name)


def _iban(number: int) -> str:
    account = f"X9999900000{number:012}"
    return f"IT{iban.calc_check_digits(f'IT00{account}')}{account}"


def _pay(item: Item, amount: Decimal, analyst: User) -> None:
    with on(day := item.charge.day):
        ledger.pay(item.charge, abs(amount), analyst, day=day, seen_outstanding=item.outstanding)


def _settle_by_file(items: list[Item], analyst: User) -> None:
    today = timezone.localdate()
    if to_pay := {each.charge.pk: each.outstanding for each in items if each.outstanding > 0}:
        orders.prepare(to_pay, analyst, execute_on=today)
    rows = [*_transfers(), *(_receipt(each) for each in items if each.outstanding < 0)]
    rows.append((today, "CANONE MENSILE DEL CONTO", Decimal("-12.50")))
    upload = statements.receive([(f"movimenti-{today}.csv", _statement(rows))], analyst)
    preview = statements.Preview(list(Statement.objects.filter(upload=upload)), {})
    statements.apply(upload, analyst, seen=preview.fingerprint)


def _transfers() -> list[Row]:
    sent = Transfer.objects.filter(is_live=True).exclude(order__released_at=None)
    return [
        (
            timezone.localdate(),
            f"BONIFICO A {each.holder} {each.charge.reference} {each}",
            -each.amount,
        )
        for each in sent.select_related("order", "charge").defer("order__file")
    ]


def _receipt(item: Item, *, quotes_reference: bool = True) -> Row:
    text = item.charge.reference if quotes_reference else "ACCONTO PEREQUAZIONE"
    return timezone.localdate(), f"BONIFICO DA {item.charge.company} {text}", -item.outstanding


def _statement(rows: Iterable[Row]) -> bytes:
    lines = [
        f"{day:%d/%m/%Y};{text.upper().replace(';', ' ')};{f'{amount:.2f}'.replace('.', ',')}"
        for day, text, amount in rows
    ]
    return "\r\n".join(["Data contabile;Descrizione;Importo", *lines, ""]).encode()


class SampleStatementView(RoleView):
    """As of today: the bank has paid every released order, and companies what is next due."""

    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> FileResponse:
        if not self.user.is_of_the_demonstration:
            raise Http404
        today = timezone.localdate()
        debts = [each for each in open_items(Entry.objects.all()) if each.outstanding < 0]
        upcoming = [each for each in debts if not each.is_overdue]
        last_day = next_payment(upcoming)[0] if upcoming else today
        paid = [
            each for each in debts if each.charge.day <= last_day and each.charge.year <= today.year
        ]
        rows = [
            *_transfers(),
            *(_receipt(each, quotes_reference=each is not paid[0]) for each in paid),
        ]
        return download(_statement(rows), f"movimenti-{today}.csv")
