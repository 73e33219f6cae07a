"""Bank accounts. A false IBAN is how a portal like this is robbed, so each takes two people."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from equalization.banking.cbi import LONGEST_NAME, sepa_text
from equalization.banking.ibans import in_fours, parse_iban
from equalization.banking.references import squeezed
from equalization.ledger import services as ledger
from equalization.payments.models import Account
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.notices.services import about, analysts, notify, notify_staff
from portal.text import Text


def lock_all() -> None:
    """What concerns the Cassa's own account takes turns with every booking."""
    ledger.lock_all(Company.objects.distributors().values_list("pk", flat=True))


def may_change(user: User, company: Company | None) -> bool:
    return user.is_analyst or (company is not None and user.may_submit_for(company))


@transaction.atomic
def propose(
    company: Company | None,
    user: User,
    *,
    iban: str,
    holder: str,
    cuc: str = "",
    tells_analysts: bool = True,
) -> Account:
    """It takes the place of one that still waits."""
    if not may_change(user, company):
        raise Refused(Text("Only someone who may submit for the company can change its account."))
    account = Account(company=company, iban=parse_iban(iban), holder=holder, cuc=cuc, author=user)
    if not sepa_text(holder, LONGEST_NAME):
        raise Refused(Text("Give the name in which the account is held."))
    if company is None and not account.iban.startswith("IT"):
        raise Refused(Text("CBI orders leave from an Italian account."))
    _lock([account])
    if is_same(account, Account.objects.of(company)):
        raise Refused(Text("This account is already in force."))
    for earlier in Account.objects.filter(company=company).pending():
        _decide(earlier, Account.State.REJECTED, user)
    account.save()
    summary = Text(
        "The account {iban} awaits the Cassa's confirmation", iban=in_fours(account.iban)
    )
    _announce(account, user, "proposed", summary)
    if tells_analysts:
        summary = about(company, summary) if company else summary
        notify(analysts().exclude(pk=user.pk), summary, reverse("payments:accounts"))
    return account


def is_same(account: Account, other: Account | None) -> bool:
    return other is not None and all(
        getattr(account, name) == getattr(other, name) for name in ("iban", "holder", "cuc")
    )


@transaction.atomic
def confirm(ids: Collection[int], analyst: User) -> None:
    for account in _still_pending(ids):
        if not analyst.is_analyst or account.author_id == analyst.pk:
            raise Refused(Text("You entered this account, so another analyst must confirm it."))
        replaced = Account.objects.of(account.company)
        _decide(account, Account.State.CONFIRMED, analyst)
        iban = in_fours(account.iban)
        if account.company:
            summary = Text(
                "The Cassa now pays to {iban}. If your company did not ask for this, tell the Cassa at once.",
                iban=iban,
            )
        else:
            summary = Text("The Cassa's account is now {iban}", iban=iban)
        _announce(account, analyst, "confirmed", summary)
        if account.company is None and replaced and replaced.iban != account.iban:
            notify(analysts(), summary, reverse("payments:accounts"))
            for company in Company.objects.distributors():
                notify_staff(company, summary, reverse("payments:company", args=[company.pk]))


@transaction.atomic
def reject(ids: Collection[int], user: User, *, reason: str) -> None:
    """Any of a company's staff can stop a change that they do not know of."""
    if not reason.strip():
        raise Refused(Text("Say why the account is not taken up."))
    for account in _still_pending(ids):
        _decide(account, Account.State.REJECTED, user, reason)
        summary = Text("The account {iban} was not taken up", iban=in_fours(account.iban))
        _announce(account, user, "rejected", summary)
        if not user.is_analyst and account.company:
            url = reverse("payments:company", args=[account.company_id])
            notify(analysts(), about(account.company, summary), url, detail=reason)


def _lock(accounts: Collection[Account]) -> None:
    if all(each.company_id for each in accounts):
        ledger.lock_all(each.company_id for each in accounts if each.company_id)
    else:
        lock_all()


def _still_pending(ids: Collection[int]) -> list[Account]:
    if not ids:
        raise Refused(Text("Tick at least one account."))
    chosen = Account.objects.filter(pk__in=ids).select_related("company")
    _lock(list(chosen))
    if len(pending := list(chosen.pending())) != len(set(ids)):
        raise Refused(Text("An account changed after you opened the page. Check it again."))
    return pending


def _decide(account: Account, state: Account.State, user: User, reason: str = "") -> None:
    account.state, account.reason = state, reason
    account.decided_by, account.decided_at = user, timezone.now()
    account.save()


def _announce(account: Account, user: User, action: str, summary: Text) -> None:
    company, reason = account.company, account.reason
    audit.record(user, f"account.{action}", account, summary, company=company, reason=reason)
    if company:
        notify_staff(
            company, summary, reverse("payments:company", args=[company.pk]), detail=reason
        )


@dataclass(frozen=True)
class Change:
    account: Account
    replaced: Account | None
    cautions: list[Text]


def changes() -> list[Change]:
    """Those that wait, each with what should make an analyst look twice."""
    in_force = Account.objects.select_related("company").in_force()
    pending = list(Account.objects.pending().select_related("company", "author"))
    owners = defaultdict(set)
    for each in (*in_force.values(), *pending):
        owners[each.iban].add(each.company)
    found = []
    for account in pending:
        company, replaced = account.company, in_force.get(account.company_id)
        cautions = [
            Text("{name} has the same IBAN.", name=other.name if other else Text("The Cassa"))
            for other in sorted(owners[account.iban] - {company}, key=str)
        ]
        if replaced and replaced.iban != account.iban:
            cautions.append(Text("It replaces {iban}.", iban=in_fours(replaced.iban)))
        if not company:
            cautions.append(Text("All companies will be told to pay to it."))
        if not account.iban.startswith("IT"):
            cautions.append(Text("It is not an Italian account."))
        if company and _letters(account.holder) != _letters(company.name):
            cautions.append(Text("It is held in another name than the company's."))
        found.append(Change(account, replaced, cautions))
    return sorted(found, key=lambda each: (not each.cautions, str(each.account.company)))


def _letters(name: str) -> str:
    return squeezed(sepa_text(name, LONGEST_NAME))
