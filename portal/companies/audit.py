"""Writing and reading the audit log."""

from django.db import transaction
from django.db.models import Model, QuerySet

from portal.companies.models import AuditEvent, Company, User
from portal.text import Text


@transaction.atomic(savepoint=False)
def record(
    actor: User | None,
    action: str,
    subject: Model,
    summary: Text,
    *,
    company: Company | None,
    reason: str = "",
) -> None:
    """Call it within the transaction that makes the change. No actor means the portal itself."""
    AuditEvent.about(subject, action, summary, actor=actor, company=company, reason=reason).save()


def history(subject: Model) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(subject=AuditEvent.name_of(subject)).select_related("actor")
