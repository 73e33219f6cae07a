from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError, connection

from portal.chain.heads import last_sealed
from portal.chain.models import Link
from portal.operations import backups


class Command(BaseCommand):
    help = "Write the whole database to a new file, while the portal runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            # A database that is backed up before an upgrade may have no chain yet.
            head = (
                last_sealed()
                if Link._meta.db_table in connection.introspection.table_names()
                else None
            )
            backups.back_up(file)
        except DatabaseError as error:
            raise CommandError(f"The database does not answer: {error}") from None
        except OSError as error:
            raise CommandError(f"{file}: {error.strerror}") from None
        self.stdout.write(f"Wrote {file} ({file.stat().st_size / 2**20:.1f} MB).")
        if head:
            self.stdout.write(f"Head of the chain: {head}")
