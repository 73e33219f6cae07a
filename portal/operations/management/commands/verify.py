from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import connection
from django.utils import translation

from portal import guards
from portal.operations.probes import obstacle_to_serving
from portal.operations.verification import verifiers


class Command(BaseCommand):
    help = "Replay every stored case, and report each result or hash that differs."

    @translation.override("en")
    def handle(self, *args: Any, **options: Any) -> None:
        if obstacle := obstacle_to_serving():
            raise CommandError(obstacle)
        faults = [
            f"{table} has lost its guard against changes. `perequa migrate` puts it back."
            for table in guards.unguarded_tables(connection)
        ]
        for verifier in verifiers():
            count = 0
            for record, differences in verifier.verdicts():
                count += 1
                faults += [
                    f"{verifier.title} {record.pk} ({record}): {each}" for each in differences
                ]
            self.stdout.write(f"{verifier.title}: {count} checked")
        if faults:
            self.stdout.write("\n".join(["", *faults]))
            raise CommandError(f"Differences: {len(faults)}.")
        self.stdout.write("Everything agrees.")
