"""Whoever manages the accounts could take an analyst's, and approve. So analysts hear of every such change.

The colleagues are told too, since someone who has taken an account also reads its notices.
"""

from django.urls import reverse

from portal.companies.models import Role, User
from portal.notices.services import analysts, notify
from portal.text import Text

NEW = Text("it is new")


def tell_analysts(user: User, change: Text, actor: User | None, before: User | None = None) -> None:
    """`before` is the account as it was. Its address gets the e-mail."""
    before = before or user
    if Role.ANALYST not in (user.role, before.role):
        return
    summary = Text(
        "{actor} changed the analyst's account {username}: {change}",
        actor=actor.username if actor else Text("The server's operator"),
        username=before.username,
        change=change,
    )
    if change is not NEW:  # Its owner gets the invitation.
        notify([user], summary, reverse("home"), address=before.email)
    notify(analysts().exclude(pk=user.pk), summary, reverse("audit"))
