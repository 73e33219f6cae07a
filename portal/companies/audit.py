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
    AuditEvent.objects.create(
        actor=actor,
        action=action,
        subject=_name(subject),
        stored_summary=summary.to_json(),
        company=company,
        reason=reason,
    )


def history(subject: Model) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(subject=_name(subject)).select_related("actor")


def _name(subject: Model) -> str:
    return f"{subject._meta.label_lower}:{subject.pk}"
