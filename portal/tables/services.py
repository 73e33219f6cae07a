"""Changing a version. Each function takes a lock, so that editors take turns."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.exact import exact_text
from portal.tables.checks import Finding
from portal.tables.definitions import Section, Values
from portal.tables.models import CellChange, Comment, Dossier, Upload, Version
from portal.text import Text


@dataclass(frozen=True)
class Edit:
    """A cell's new value, and the value that its editor saw there. None is blank."""

    value: Decimal | None
    seen: Decimal | None


def as_text(value: Decimal | None) -> str:
    return "" if value is None else exact_text(value)


def dossier_for(kind: str, year: int, company: Company | None, key: str = "") -> Dossier:
    return Dossier.objects.get_or_create(kind=kind, year=year, key=key, company=company)[0]


@transaction.atomic
def open_draft(dossier: Dossier, like: Version | None = None) -> tuple[Version, bool]:
    """The dossier's draft, and whether it is new. A new one starts from `like`, or else the latest version."""
    dossier.lock()
    latest = dossier.versions.last()
    if latest is None:
        return Version.objects.create(dossier=dossier, number=1), True
    if latest.is_draft:
        return latest, False
    draft = Version.objects.create(
        dossier=dossier,
        number=latest.number + 1,
        stored_values=(like or latest).stored_values,
        justifications=(like or latest).justifications,
    )
    return draft, True


@transaction.atomic
def repeat(frozen: Version, user: User, into: Dossier | None = None) -> Version:
    """A new frozen version with the same figures. An open draft moves up, to stay the latest."""
    dossier = into or frozen.dossier
    dossier.lock()
    number = dossier.versions.frozen().count() + 1
    dossier.versions.drafts().update(number=number + 1)
    copied = {
        name: getattr(frozen, name)
        for name in ("stored_values", "justifications", "stored_findings", "sha256")
    }
    return Version.objects.create(
        dossier=dossier, number=number, frozen_at=timezone.now(), frozen_by=user, **copied
    )


def lock_draft(version: Version) -> None:
    """Within a transaction: lock it, read it afresh, and make sure that it is still a draft."""
    version.dossier.lock()
    own_fields = [field.name for field in Version._meta.concrete_fields if field.name != "dossier"]
    try:
        locked = Version.objects.select_for_update(no_key=True).order_by()
        version.refresh_from_db(fields=own_fields, from_queryset=locked)
    except Version.DoesNotExist:
        raise Refused(Text("This draft has been discarded.")) from None
    if not version.is_draft:
        raise Refused(
            Text(
                "{name} has closed this version, so it can no longer be changed.",
                name=str(version.frozen_by),
            )
        )


def save_cells(
    version: Version, edits: Mapping[str, Edit], user: User, upload: Upload | None = None
) -> set[str]:
    """Save the edits, except where a colleague changed the cell first. Return those addresses."""
    # Nearly always the draft is as it was read, and one statement can both see that and write.
    with transaction.atomic():
        changes, conflicts = _compare(version, edits)
        if changes and _write(version, changes, user, upload):
            return conflicts
        # An update that missed may still hold the row, and the dossier's lock has to come first.
        transaction.set_rollback(True)
    with transaction.atomic():
        lock_draft(version)
        changes, conflicts = _compare(version, edits)
        if changes:
            _write(version, changes, user, upload)
        return conflicts


def _compare(version: Version, edits: Mapping[str, Edit]) -> tuple[list[CellChange], set[str]]:
    changes, conflicts = [], set()
    for address, edit in edits.items():
        current, wanted = version.stored_values.get(address, ""), as_text(edit.value)
        if wanted == current:
            continue
        if current == as_text(edit.seen):
            changes.append(
                CellChange(version=version, address=address, before=current, after=wanted)
            )
        else:
            conflicts.add(address)
    return changes, conflicts


def _write(
    version: Version, changes: Sequence[CellChange], user: User, upload: Upload | None
) -> bool:
    """False if the draft has been saved, frozen or discarded since it was read."""
    texts = version.stored_values | {change.address: change.after for change in changes}
    values, now = {address: text for address, text in texts.items() if text}, timezone.now()
    as_read = Version.objects.filter(
        pk=version.pk, frozen_at=None, revision=version.revision, saved_at=version.saved_at
    )
    if not as_read.update(stored_values=values, revision=version.revision + 1, saved_at=now):
        return False
    version.stored_values, version.revision, version.saved_at = values, version.revision + 1, now
    for change in changes:
        change.author, change.upload = user, upload
    CellChange.objects.bulk_create(changes)
    return True


@transaction.atomic
def justify(version: Version, reasons: Mapping[str, str]) -> None:
    lock_draft(version)
    merged = version.justifications | dict(reasons)
    version.justifications = {key: reason for key, reason in merged.items() if reason.strip()}
    version.save(update_fields=["justifications"])


def require_ready(version: Version, findings: Sequence[Finding], revision: int) -> None:
    if version.revision != revision:
        raise Refused(Text("Figures changed after you opened this page. Review them again."))
    if any(finding.is_error for finding in findings):
        raise Refused(Text("Correct the errors first."))
    if any(finding.key not in version.justifications for finding in findings):
        raise Refused(Text("Each warning needs a written justification."))


@transaction.atomic
def freeze(version: Version, findings: Sequence[Finding], user: User, *, revision: int) -> None:
    """Close the draft for good. `revision` is the one that the user reviewed."""
    lock_draft(version)
    require_ready(version, findings, revision)
    version.justifications = {
        finding.key: version.justifications[finding.key] for finding in findings
    }
    doubted = [finding.cells[0] for finding in findings]
    version.attachments.exclude(address__in=doubted).defer("content").delete()
    version.stored_findings = [finding.to_json() for finding in findings]
    version.frozen_at = timezone.now()
    version.frozen_by = user
    version.sha256 = fingerprint(version)
    version.save()


def fingerprint(version: Version) -> str:
    """The SHA-256 of the version's figures."""
    canonical = json.dumps(version.stored_values, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def section_fingerprint(version: Version, section: Section) -> str:
    figures = [version.stored_values.get(address) for address in section.cells]
    return hashlib.sha256(json.dumps(figures).encode()).hexdigest()[:16]


@transaction.atomic
def mark_done(draft: Version, section: Section) -> None:
    """The mark goes by itself when one of the section's figures changes."""
    lock_draft(draft)
    draft.done_sections[section.key] = section_fingerprint(draft, section)
    draft.save(update_fields=["done_sections"])


def add_comment(dossier: Dossier, user: User, body: str, address: str = "") -> Comment:
    return Comment.objects.create(dossier=dossier, author=user, body=body, address=address)


def record(
    dossier: Dossier, actor: User | None, action: str, summary: Text, reason: str = ""
) -> None:
    """Add an event to the dossier's history, which is part of the audit log."""
    audit.record(actor, action, dossier, summary, company=dossier.company, reason=reason)


def fill(draft: Version, values: Values, user: User) -> None:
    """Set cells whatever they hold, for a caller that has not shown them to anyone."""
    with transaction.atomic():
        lock_draft(draft)
        current = draft.values
        save_cells(
            draft,
            {address: Edit(value, current.get(address)) for address, value in values.items()},
            user,
        )
