"""Codes from an authenticator app (TOTP), and recovery codes for when the phone is lost."""

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.companies import audit
from portal.companies.models import User
from portal.errors import Refused
from portal.text import Text

RECOVERY_CODES = 10
# The key in a session that says that its user has given a code.
VERIFIED = "second_factor"
WRONG_CODE = Text("This code is wrong, or has been used. Try the next one that the app shows.")


def is_required(user: User) -> bool:
    return settings.PRODUCTION and user.works_for_the_cassa


def is_on(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def new_device(user: User, key: str | None = None) -> TOTPDevice:
    """Not saved until its first code is right."""
    return TOTPDevice(user=user, name="app", **({"key": key} if key else {}))


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


def _take_turns(user: User) -> None:
    User.objects.select_for_update(no_key=True).get(pk=user.pk)


def _tidy(code: str) -> str:
    return "".join(code.split()).replace("-", "").lower()


@transaction.atomic
def accepts(user: User, code: str) -> bool:
    """Either kind of code. Each works once."""
    _take_turns(user)
    if any(device.verify_token(_tidy(code)) for device in TOTPDevice.objects.filter(user=user)):
        return True
    if any(device.verify_token(_tidy(code)) for device in StaticDevice.objects.filter(user=user)):
        audit.record(user, "user.recovery_code", user, Text("Used a recovery code"), company=None)
        return True
    return False


@transaction.atomic
def turn_on(user: User, key: str, code: str, *, own_session: str | None = None) -> list[str]:
    """Returns the recovery codes. Whoever was signed in by the password alone is signed out."""
    _take_turns(user)
    if is_on(user):
        raise Refused(Text("The second factor is already on."))
    if not new_device(user, key).verify_token(_tidy(code)):
        raise Refused(WRONG_CODE)
    audit.record(
        user, "user.second_factor", user, Text("Turned the second factor on"), company=None
    )
    _end_sessions(user, own_session)
    return _new_recovery_codes(user)


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    audit.record(user, "user.recovery_codes", user, Text("Made new recovery codes"), company=None)
    return _new_recovery_codes(user)


def _new_recovery_codes(user: User) -> list[str]:
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery")
    codes = [StaticToken.random_token() for _ in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=code) for code in codes)
    return [f"{code[:4]}-{code[4:]}" for code in codes]


@transaction.atomic
def turn_off(user: User, actor: User | None, *, own_session: str | None = None) -> None:
    """Someone who needs it is asked to set it up again. A lost phone may be signed in, so sessions end."""
    StaticDevice.objects.filter(user=user).delete()
    if TOTPDevice.objects.filter(user=user).delete()[0]:
        summary = Text("Removed the second factor of {username}", username=user.username)
        audit.record(actor, "user.second_factor_removed", user, summary, company=None)
    _end_sessions(user, own_session)


def _end_sessions(user: User, own_session: str | None) -> None:
    for session in Session.objects.exclude(pk=own_session):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()
