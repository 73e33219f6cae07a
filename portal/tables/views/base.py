from functools import cached_property
from typing import Any, Generic, TypeVar

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import render

from portal.companies.models import Role
from portal.tables.workspace import Workspace
from portal.views import RoleView

W = TypeVar("W", bound=Workspace)


class WorkspaceView(RoleView, Generic[W]):
    """A view of the version `pk`. A version that the user may not read does not exist."""

    workspace_class: type[W] = Workspace  # type: ignore[assignment]

    @property
    def roles(self) -> tuple[Role, ...]:  # type: ignore[override]
        return self.workspace_class.roles

    @cached_property
    def workspace(self) -> W:
        return self.workspace_class.open(self.user, self.kwargs["pk"])

    @property
    def posted_revision(self) -> int:
        """What is no revision matches no draft's."""
        sent = self.request.POST.get("revision", "")
        return int(sent) if sent.isdecimal() and len(sent) < 10 else -1

    def require_editor(self) -> None:
        if not self.workspace.user_is_editor:
            raise PermissionDenied

    def page(self, template: str, *, status: int = 200, **context: Any) -> HttpResponse:
        return render(
            self.request, template, {"workspace": self.workspace, **context}, status=status
        )
