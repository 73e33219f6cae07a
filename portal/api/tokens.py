import hashlib
import secrets
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Case, F, When
from django.http import HttpRequest
from django.utils import timezone

from portal.api.models import Token
from portal.companies import audit
from portal.companies.models import Company, User
from portal.text import Text

_BETWEEN_WRITES = timedelta(minutes=1)


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@transaction.atomic
def issue(user: User, company: Company, name: str) -> str:
    """Returns the secret, which cannot be shown again."""
    secret = f"perequa_{secrets.token_urlsafe(32)}"
    token = Token.objects.create(
        user=user, company=company, name=name, sha256=_hash(secret), last_characters=secret[-4:]
    )
    summary = Text("Made the API token {name}", name=str(token))
    audit.record(user, "token.issued", token, summary, company=company)
    return secret


@transaction.atomic
def revoke(token: Token, actor: User) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        summary = Text("Revoked the API token {name}", name=str(token))
        audit.record(actor, "token.revoked", token, summary, company=token.company)


def revoke_all(user: User, actor: User) -> None:
    for token in user.tokens.filter(revoked_at=None):
        revoke(token, actor)


def find(secret: str) -> Token | None:
    """A token is worth no more than its user's access is today."""
    tokens = Token.objects.filter(sha256=_hash(secret), revoked_at=None)
    token = tokens.select_related("user", "company").first()
    if token is None or not token.user.may_sign_in or token.user.works_for_the_cassa:
        return None
    if not Company.objects.visible_to(token.user).filter(pk=token.company_id).exists():
        return None
    now = timezone.now()
    if token.used_at is None or now - token.used_at > _BETWEEN_WRITES:
        tokens.update(used_at=now)
    return token


def secret_in(request: HttpRequest) -> str:
    return request.headers.get("Authorization", "").partition(" ")[2]


def seconds_to_wait(secret: str) -> int:
    """Counts a call. In the database, so that the limit holds over all processes and hosts."""
    minute, second = divmod(int(timezone.now().timestamp()), 60)
    token = Token.objects.filter(sha256=_hash(secret), revoked_at=None)
    counted = token.exclude(minute=minute, calls__gte=settings.API_CALLS_A_MINUTE).update(
        calls=Case(When(minute=minute, then=F("calls") + 1), default=1), minute=minute
    )
    return 0 if counted or not token.exists() else 60 - second
