from collections.abc import Iterable

from django.db.models import QuerySet

from portal.companies.models import Company, Role, User
from portal.jobs.services import enqueue
from portal.notices.mail import can_be_mailed
from portal.notices.models import Notice
from portal.text import Text

MAIL = "notices.mail"


def staff_of(company: Company | None) -> QuerySet[User]:
    return User.objects.filter(
        is_active=True, memberships__company=company, role=company.kind if company else None
    )


def analysts() -> QuerySet[User]:
    return User.objects.filter(is_active=True, role=Role.ANALYST)


def notify(
    users: Iterable[User],
    summary: Text,
    path: str,
    *,
    detail: str = "",
    key: str = "",
    address: str = "",
) -> None:
    """Call it within the transaction that makes the change. The e-mails leave after it, to `address` if one is given."""
    told = set(Notice.objects.filter(key=key).values_list("user", flat=True)) if key else set()
    notices = Notice.objects.bulk_create(
        Notice(user=user, stored_summary=summary.to_json(), detail=detail, path=path, key=key)
        for user in users
        if user.pk not in told
    )
    to_mail = [notice.pk for notice in notices if can_be_mailed(address or notice.user.email)]
    if to_mail:
        enqueue(MAIL, user=None, company=None, notice_ids=to_mail, address=address)


def notify_staff(
    company: Company, summary: Text, path: str, *, detail: str = "", key: str = ""
) -> None:
    """Under the company's name, since a person may work for several."""
    notify(staff_of(company), about(company, summary), path, detail=detail, key=key)


def about(company: Company, summary: Text) -> Text:
    return Text("{first}: {second}", first=company.name, second=summary)
