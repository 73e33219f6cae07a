"""What the subjects' demonstrations share. No account is a real person, and no company is real."""

from datetime import date
from functools import cache

from django.contrib.auth.hashers import make_password
from stdnum import luhn

from portal.companies.models import DEMONSTRATION_DOMAIN, Company, Membership, Role, User
from portal.tables import publishing, services
from portal.tables.definitions import Values

PASSWORD = "perequa-demo"
_FEATURED = ("distributor", "clerk", "seller", "analyst", "admin")


@cache
def _password_hash() -> str:
    return make_password(PASSWORD)  # Hashing is slow by design, so the accounts share one.


def account(username: str, full_name: str, role: Role) -> User:
    fields = {
        "full_name": full_name,
        "role": role,
        "email": f"{username}@{DEMONSTRATION_DOMAIN}",
        "password": _password_hash(),
    }
    return User.objects.get_or_create(username=username, defaults=fields)[0]


def create_cassa_accounts() -> None:
    account("analyst", "Analista della Cassa", Role.ANALYST)
    account("admin", "Amministratore", Role.ADMINISTRATOR)


def analyst() -> User:
    return User.objects.get(username="analyst")


def company(name: str, kind: Company.Kind) -> Company:
    # Office 999 is no province's, which keeps clear of ordinary companies' numbers.
    digits = f"{Company.objects.count() + 1:07}999"
    return Company.objects.create(
        cassa_code=digits[3:7],
        pec=f"pec{digits[3:7]}@{DEMONSTRATION_DOMAIN}",
        name=name,
        kind=kind,
        vat_number=digits + luhn.calc_check_digit(digits),
    )


def employ(user: User, employer: Company, *, may_submit: bool) -> None:
    Membership.objects.create(user=user, company=employer, may_submit=may_submit)


def featured() -> list[User]:
    """The accounts to start with, if this database has them."""
    users = User.objects.of_the_demonstration().filter(username__in=_FEATURED)
    return sorted(users, key=lambda user: _FEATURED.index(user.username))


def publish(
    workspace: publishing.PublishedWorkspace,
    values: Values,
    reason: str = "",
    issued_on: date | None = None,
) -> None:
    services.fill(workspace.version, values, workspace.user)
    source = "Valori inventati per la dimostrazione"
    publishing.publish(
        workspace,
        revision=workspace.version.revision,
        legal_source=source,
        invented=True,
        reason=reason,
        issued_on=issued_on,
    )
