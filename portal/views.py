"""What the views of every subject build on."""

from collections.abc import Collection
from io import BytesIO
from typing import Any, cast

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views import View

from portal.companies.models import Role, User
from portal.errors import Refused


class RoleView(View):
    """A view for the listed roles only. It must still limit its objects to the user's companies."""

    roles: Collection[Role] = ()

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if self.user.role not in self.roles:
            raise PermissionDenied
        return super().dispatch(request, *args, **kwargs)

    def back_or(self, fallback: str) -> str:
        """The page of this portal that the form names as `next`."""
        url = self.request.POST.get("next", "")
        is_local = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
        return url if is_local else fallback


class DistributorView(RoleView):
    """A view of what a distributor's staff keep, and analysts only read."""

    roles: Collection[Role] = (Role.DISTRIBUTOR, Role.ANALYST)

    def require_editor(self) -> None:
        if self.user.is_analyst:
            raise PermissionDenied


class ActionView(RoleView):
    """A button: it calls one service and goes on, or goes back and says why it was refused."""

    def act(self) -> str:
        """Do it, and return the URL to go on to."""
        raise NotImplementedError

    def back_url(self) -> str:
        raise NotImplementedError

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        try:
            return redirect(self.act())
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(self.back_url())


def download(content: bytes, filename: str) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=filename)
