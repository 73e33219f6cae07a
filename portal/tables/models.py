from decimal import Decimal
from typing import Self

from django.db import models
from django.utils import timezone

from portal.chain.records import chained
from portal.companies.models import Company, User
from portal.guards import guarded
from portal.tables.checks import Finding
from portal.tables.definitions import Cell
from portal.tables.diff import Difference

_FROZEN = "EXISTS (SELECT 1 FROM tables_version v WHERE v.frozen_at IS NOT NULL AND {})"
_OF_A_FROZEN_VERSION = _FROZEN.format("v.id = OLD.version_id")
_HAS_A_FROZEN_VERSION = _FROZEN.format("v.dossier_id = OLD.id")


@guarded(when=_HAS_A_FROZEN_VERSION)
class Dossier(models.Model):
    """One document through all its versions, such as a company's declaration for a year."""

    kind = models.CharField(max_length=40)
    year = models.PositiveSmallIntegerField()
    # Tells apart several documents of a kind in one year, such as by the day from which they hold.
    key = models.CharField(max_length=40, blank=True)
    # Without a company, the document is national.
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="dossiers")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["kind", "year", "key", "company"], name="one_dossier"),
            models.UniqueConstraint(
                fields=["kind", "year", "key"],
                condition=models.Q(company=None),
                name="one_national_dossier",
            ),
        )

    def __str__(self) -> str:
        return f"{self.kind} {self.year} {self.company or ''}".strip()

    def lock(self) -> None:
        """Make every other writer of this document wait until the transaction ends."""
        Dossier.objects.select_for_update(no_key=True).get(pk=self.pk)


class VersionQuerySet(models.QuerySet["Version"]):
    def frozen(self) -> Self:
        return self.filter(frozen_at__isnull=False)

    def drafts(self) -> Self:
        return self.filter(frozen_at__isnull=True)


@chained(once_set="frozen_at")
@guarded(when="OLD.frozen_at IS NOT NULL")
class Version(models.Model):
    """A draft until it is frozen, and never changed after that."""

    dossier = models.ForeignKey(Dossier, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    # Address to decimal text. An absent address is a blank cell.
    stored_values = models.JSONField(default=dict)
    # Grows with each save, so that nobody freezes figures that they have not seen.
    revision = models.PositiveIntegerField(default=0)
    # A finding's key to the reason why its figures are right all the same.
    justifications = models.JSONField(default=dict)
    stored_findings = models.JSONField(default=list)
    # A section's key to the fingerprint of its figures when it was marked done.
    done_sections = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)
    saved_at = models.DateTimeField(null=True)
    frozen_at = models.DateTimeField(null=True)
    frozen_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    sha256 = models.CharField(max_length=64, blank=True)

    objects = VersionQuerySet.as_manager()

    class Meta:
        ordering = ("dossier_id", "number")
        constraints = (
            models.UniqueConstraint(fields=["dossier", "number"], name="one_version_by_number"),
            models.UniqueConstraint(
                fields=["dossier"], condition=models.Q(frozen_at=None), name="one_draft"
            ),
        )

    def __str__(self) -> str:
        return f"{self.dossier} v{self.number}"

    @property
    def is_draft(self) -> bool:
        return self.frozen_at is None

    @property
    def values(self) -> dict[str, Decimal]:
        return {address: Decimal(text) for address, text in self.stored_values.items()}

    @property
    def frozen_findings(self) -> list[Finding]:
        """What the checks said when the version was frozen."""
        return [Finding.from_json(stored) for stored in self.stored_findings]


@guarded(when=_OF_A_FROZEN_VERSION)
class Upload(models.Model):
    """A workbook or CSV file. It is in the database, so that web hosts need no shared disk."""

    version = models.ForeignKey(Version, models.CASCADE, related_name="uploads")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    applied_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.name


@guarded(when=_OF_A_FROZEN_VERSION)
class CellChange(models.Model):
    version = models.ForeignKey(Version, models.CASCADE, related_name="changes")
    address = models.CharField(max_length=120)
    # Decimal text; empty for a blank cell.
    before = models.CharField(max_length=40, blank=True)
    after = models.CharField(max_length=40, blank=True)
    upload = models.ForeignKey(Upload, models.CASCADE, null=True, related_name="+")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-pk",)
        indexes = (models.Index(fields=["version", "address"]),)

    def __str__(self) -> str:
        return f"{self.address}: {self.before} → {self.after}"

    def difference(self, cell: Cell) -> Difference:
        before, after = (Decimal(text) if text else None for text in (self.before, self.after))
        return Difference(cell, before, after)


class Comment(models.Model):
    """Comments belong to the dossier, so that a conversation outlives a version."""

    dossier = models.ForeignKey(Dossier, models.PROTECT, related_name="comments")
    # Empty for a comment on the whole document.
    address = models.CharField(max_length=120, blank=True)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    body = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.body


@guarded(when=f"OLD.comment_id IS NOT NULL OR {_OF_A_FROZEN_VERSION}")
class Attachment(models.Model):
    """Of a comment, or of a finding's justification from its version on."""

    dossier = models.ForeignKey(Dossier, models.PROTECT, related_name="attachments")
    comment = models.ForeignKey(Comment, models.PROTECT, null=True, related_name="attachments")
    version = models.ForeignKey(Version, models.CASCADE, null=True, related_name="attachments")
    # The first cell of the finding, since the check that doubts it may change as figures do.
    address = models.CharField(max_length=120, blank=True)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name


@guarded()
class Publication(models.Model):
    """What puts a version that the Cassa keeps in force. The latest one of a dossier counts."""

    version = models.OneToOneField(
        Version, models.PROTECT, primary_key=True, related_name="publication"
    )
    legal_source = models.CharField(max_length=300)
    invented = models.BooleanField()
    reason = models.TextField(blank=True)
    # When the authority issued the values, where a deadline runs from that day.
    issued_on = models.DateField(null=True)

    def __str__(self) -> str:
        return f"{self.version}: {self.legal_source}"
