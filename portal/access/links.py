"""The link that lets someone choose a password: an invitation, or a reset."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from portal.access.oversight import tell_analysts
from portal.companies import audit
from portal.companies.models import Role, User
from portal.jobs.services import enqueue
from portal.notices.mail import can_be_mailed
from portal.text import Text

MAIL = "access.mail"
_BETWEEN_RESETS = timedelta(minutes=5)


def invited(role: Role) -> QuerySet[User]:
    """Those who have yet to choose a password."""
    return User.objects.filter(
        is_active=True, password__startswith=UNUSABLE_PASSWORD_PREFIX, role=role
    )


def path_for(user: User) -> str:
    """It works until the password changes or the user signs in."""
    name = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("access:set-password", args=[name, default_token_generator.make_token(user)])


def link_for(user: User) -> str:
    return f"{settings.SITE_URL}{path_for(user)}"


@transaction.atomic
def invite(user: User, administrator: User | None) -> bool:
    """Whether it goes by e-mail. If not, the administrator has to hand the link over."""
    summary = Text("Invited {username} to choose a password", username=user.username)
    audit.record(administrator, "user.invited", user, summary, company=None)
    if mailed := can_be_mailed(user.email):
        enqueue(MAIL, user=None, company=None, user_id=user.pk)
    elif administrator:
        tell_analysts(user, Text("a link to choose its password was handed over"), administrator)
    return mailed


@transaction.atomic
def request_reset(name_or_address: str) -> None:
    """It says nothing about who has an account, and cannot be used to flood a mailbox."""
    named = User.objects.filter(Q(username=name_or_address) | Q(email__iexact=name_or_address))
    for user in named.select_for_update(no_key=True):
        recent = audit.history(user).filter(
            action="user.reset_asked", at__gt=timezone.now() - _BETWEEN_RESETS
        )
        if user.may_sign_in and can_be_mailed(user.email) and not recent.exists():
            summary = Text("A password reset was asked for {username}", username=user.username)
            audit.record(None, "user.reset_asked", user, summary, company=None)
            enqueue(MAIL, user=None, company=None, user_id=user.pk)
