from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja.errors import HttpError
from ninja.security import HttpBearer

from portal.api import tokens
from portal.api.models import Token
from portal.companies.models import Company


class Call(HttpRequest):
    """A request whose token has been accepted."""

    auth: Token


class Bearer(HttpBearer):
    def __init__(self, kind: Company.Kind | None = None) -> None:
        super().__init__()
        self.kind = kind

    def authenticate(self, request: HttpRequest, token: str) -> Token | None:
        found = tokens.find(token)
        if found and self.kind and found.company.kind != self.kind:
            raise HttpError(403, _("Your role does not allow this."))
        return found
