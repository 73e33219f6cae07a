from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from portal.operations import backups
from portal.operations.management.commands.verify import add_head_argument


class Command(BaseCommand):
    help = "Fill an empty database from a backup, migrate it, and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        add_head_argument(parser)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            if fault := backups.restore(file):
                self.stderr.write(f"Not every privilege was granted again. {fault}")
        except DatabaseError as error:
            raise CommandError(f"The database does not answer: {error}") from None
        except OSError as error:
            raise CommandError(f"{file}: {error.strerror}") from None
        call_command("migrate", verbosity=0)
        self.stdout.write(f"Restored {file}.")
        call_command("verify", heads=options["heads"], stdout=self.stdout)
