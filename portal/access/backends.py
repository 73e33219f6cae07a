from typing import Any

from axes.backends import AxesStandaloneBackend
from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _

from portal import demo_support
from portal.companies.models import User


class LockOut(AxesStandaloneBackend):
    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> None:
        """A script may check a password without a request, which django-axes would refuse."""
        if request is not None:
            super().authenticate(request, **credentials)


class Backend(ModelBackend):
    """In production nothing of the demonstration opens a door, however it got into the database."""

    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **others: Any,
    ) -> User | None:
        if settings.PRODUCTION and password == demo_support.PASSWORD:
            return None
        return super().authenticate(request, username, password, **others)

    def user_can_authenticate(self, user: Any) -> bool:
        return bool(user.may_sign_in)


class NotTheDemonstrations:
    """A password validator."""

    def validate(self, password: str, user: User | None = None) -> None:
        if password == demo_support.PASSWORD:
            raise ValidationError(_("The demonstration's password cannot be used here."))

    def get_help_text(self) -> str:
        return _("The demonstration's password cannot be used here.")
