"""A declaration's tables, as the Cassa fills them in for a company, with a reason and out of its sight."""

from collections.abc import Callable
from typing import ClassVar, Self

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from equalization.rules.periods import period_of
from portal.companies.models import Role, User
from portal.tables import services as tables
from portal.tables.definitions import Schema, Values
from portal.tables.models import Dossier, Version
from portal.tables.publishing import PublishedWorkspace
from portal.text import Text


class CassaFigures(PublishedWorkspace):
    dossier_kind: ClassVar[str]
    roles = (Role.ANALYST,)
    may_be_invented = False
    source_label = Text("What the figures rest on")
    back_label = Text("Company")
    about_blanks = Text("A blank counts as zero.")

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        versions = Version.objects.filter(dossier__kind=cls.dossier_kind)
        return versions if user.is_analyst else versions.none()

    @classmethod
    @transaction.atomic
    def open_from(cls, dossier: Dossier, start: Callable[[], Values], analyst: User) -> Self:
        """Only the first draft is filled, and only once."""
        workspace = cls.open_draft(dossier, analyst)
        draft, cells = workspace.version, workspace.schema.cells
        if draft.number == 1 and not draft.revision:
            tables.fill(
                draft,
                {address: value for address, value in start().items() if address in cells},
                analyst,
            )
        return workspace

    @property
    def schema(self) -> Schema:
        return period_of(self.dossier.year).declaration

    @property
    def needs_reason(self) -> bool:
        return True

    @property
    def index_url(self) -> str:
        return reverse("register:company", args=[self.dossier.company_id])
