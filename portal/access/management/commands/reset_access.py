from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.access import links, lockout, second_factor
from portal.access.oversight import tell_analysts
from portal.companies.models import User
from portal.text import Text


class Command(BaseCommand):
    help = "For an administrator who is shut out: lift the lock, remove the password and the second factor, and print a link to choose a password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username, is_active=True).first()
        if user is None:
            raise CommandError(f"There is no active user {username}.")
        user.set_unusable_password()
        user.save()
        lockout.lift(user, None)
        second_factor.turn_off(user, None)
        links.invite(user, None)
        tell_analysts(user, Text("a link to choose its password was handed over"), None)
        self.stdout.write(links.link_for(user))
