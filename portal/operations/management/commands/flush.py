from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.core.management.commands import flush
from django.db import connections

from portal import guards


class Command(flush.Command):
    """Django's own, which the guards would refuse."""

    def handle(self, **options: Any) -> None:
        if settings.PRODUCTION:
            raise CommandError("A production database is never emptied.")
        database = connections[options["database"]]
        guards.remove(database)
        try:
            super().handle(**options)
        finally:
            guards.install(database)
