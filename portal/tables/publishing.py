"""Documents that the Cassa keeps and publishes, such as tariffs. The latest published version counts."""

from datetime import date
from functools import cached_property
from typing import ClassVar, Self

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from portal.companies.models import User
from portal.errors import Refused
from portal.formulas.explanation import Origin
from portal.tables import services
from portal.tables.models import Dossier, Publication, Version
from portal.tables.workspace import Workspace
from portal.text import Text


def latest_publications() -> QuerySet[Publication]:
    later = Publication.objects.filter(
        version__dossier=OuterRef("version__dossier"),
        version__number__gt=OuterRef("version__number"),
    )
    return Publication.objects.filter(~Exists(later)).select_related("version__dossier")


class PublishedWorkspace(Workspace):
    frame = "tables/published/frame.html"
    # What every page and export says when the values are marked as invented.
    invented_alert: ClassVar[Text]
    # What the analyst is told about the results that used the earlier values.
    published_notice: ClassVar[Text]
    about_blanks: ClassVar[Text] = Text(
        "You can publish now and add them later. A calculation that needs a blank value waits for it."
    )
    may_be_invented: ClassVar[bool] = True
    source_label: ClassVar[Text | None] = None
    publish_label: ClassVar[Text] = Text("Publish")
    # Set it to put a link to `index_url` in the side menu.
    back_label: ClassVar[Text | None] = None

    @property
    def index_url(self) -> str:
        """The list that this document is part of."""
        raise NotImplementedError

    @property
    def published_url(self) -> str:
        return self.url()

    @property
    def needs_reason(self) -> bool:
        return self.in_force is not None

    @property
    def held_by_blanks(self) -> dict[str, list[Origin]]:
        """Each calculation that would wait, with the blank cells that it would wait for."""
        return {}

    @property
    def issue_help(self) -> Text | None:
        """Set it to ask on which day the authority issued the values, and to say why."""
        return None

    def find_last_year(self) -> Version | None:
        dossier = self.dossier
        return (
            Version.objects.frozen()
            .filter(
                dossier__kind=dossier.kind,
                dossier__key=dossier.key,
                dossier__company=dossier.company,
                dossier__year=dossier.year - 1,
            )
            .last()
        )

    def after_publishing(self) -> None:
        """Runs in the transaction that publishes."""

    @property
    def user_is_editor(self) -> bool:
        return self.user.is_analyst

    @property
    def user_may_comment(self) -> bool:
        # Every company reads the national documents, and none may read about another.
        return self.user.is_analyst

    @cached_property
    def in_force(self) -> Publication | None:
        return latest_publications().filter(version__dossier=self.dossier).first()

    @property
    def publication(self) -> Publication | None:
        """Its own, or for a draft that of the version that it was copied from."""
        return self.in_force if self.version.is_draft else self.version.publication

    @property
    def export_alert(self) -> Text | None:
        return self.invented_alert if self.publication and self.publication.invented else None

    @property
    def subject(self) -> Text:
        return Text("{title}, version {number}", title=self.title, number=self.version.number)

    @classmethod
    @transaction.atomic
    def open_draft(cls, dossier: Dossier, user: User) -> Self:
        draft, is_new = services.open_draft(dossier)
        workspace = cls(draft, user)
        if is_new:
            services.record(
                dossier,
                user,
                "table.opened",
                Text("Opened a draft: {subject}", subject=workspace.subject),
            )
        return workspace


@transaction.atomic
def publish(
    workspace: PublishedWorkspace,
    *,
    revision: int,
    legal_source: str,
    invented: bool,
    reason: str = "",
    issued_on: date | None = None,
) -> Publication:
    draft = workspace.version
    services.lock_draft(draft)
    if not draft.stored_values:
        raise Refused(Text("There is nothing to publish: every cell is blank."))
    services.freeze(draft, workspace.check(draft.values), workspace.user, revision=revision)
    summary = Text("Published: {subject}", subject=workspace.subject)
    services.record(
        draft.dossier,
        workspace.user,
        "table.published",
        summary,
        f"{legal_source}\n{reason}".strip(),
    )
    publication = Publication.objects.create(
        version=draft,
        legal_source=legal_source,
        invented=invented,
        reason=reason,
        issued_on=issued_on,
    )
    workspace.after_publishing()
    return publication


@transaction.atomic
def discard(workspace: PublishedWorkspace) -> None:
    services.lock_draft(workspace.version)
    services.record(
        workspace.dossier,
        workspace.user,
        "table.discarded",
        Text("Discarded a draft: {subject}", subject=workspace.subject),
    )
    workspace.version.delete()
