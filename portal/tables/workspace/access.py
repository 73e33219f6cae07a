"""Which version it is, and what the user may do with it."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from portal.companies.models import Role, User
from portal.tables.definitions import Schema
from portal.tables.models import Version


class Access(ABC):
    roles: ClassVar[tuple[Role, ...]]

    def __init__(self, version: Version, user: User) -> None:
        self.version = version
        self.dossier = version.dossier
        self.user = user

    @classmethod
    @abstractmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]: ...

    @property
    @abstractmethod
    def schema(self) -> Schema: ...

    @property
    def full_schema(self) -> Schema:
        """Every table that such a document can have, if `schema` shows only some."""
        return self.schema

    @property
    @abstractmethod
    def user_is_editor(self) -> bool:
        """Whether this user fills such documents in, as opposed to reading them."""

    @classmethod
    def open(cls, user: User, pk: int) -> Self:
        versions = cls.versions_visible_to(user).select_related("dossier")
        return cls.of(get_object_or_404(versions, pk=pk), user)

    @classmethod
    def of(cls, version: Version, user: User) -> Self:
        """Where several kinds share their pages, the one for this version."""
        return cls(version, user)

    @property
    def editable(self) -> bool:
        return self.version.is_draft and self.user_is_editor

    @property
    def user_may_comment(self) -> bool:
        return True
