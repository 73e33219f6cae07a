"""The comments and attachments that the user can read."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

from django.db.models import Prefetch, Q, QuerySet

from portal.formulas.explanation import Origin
from portal.tables.models import Attachment, Comment
from portal.tables.workspace.history import History


class Comments(History):
    @property
    def all_comments(self) -> QuerySet[Comment]:
        comments = self.dossier.comments.select_related("author").prefetch_related(
            Prefetch("attachments", Attachment.objects.defer("content"))
        )
        return comments if self.user_may_comment else comments.none()

    @property
    def comments(self) -> QuerySet[Comment]:
        """Those on the document as a whole."""
        return self.all_comments.filter(address="")

    @cached_property
    def comment_counts(self) -> Counter[str]:
        return Counter(self.all_comments.values_list("address", flat=True))

    @property
    def cell_threads(self) -> list[tuple[Origin, Comment]]:
        """The last word on each cell that has comments."""
        latest = {
            comment.address: comment
            for comment in self.all_comments.exclude(address="")
            if comment.address in self.schema.cells
        }
        return [
            (replace(self.origin(address), url=self.cell_url(address)), comment)
            for address, comment in latest.items()
        ]

    @property
    def attachments(self) -> QuerySet[Attachment]:
        """Those of the comments and the versions that this user can read."""
        readable = Q(comment__in=self.all_comments) | Q(version__in=self.versions_so_far)
        return self.dossier.attachments.filter(readable).defer("content")
