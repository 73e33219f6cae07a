from argparse import ArgumentTypeError
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection
from django.utils import translation

from portal import guards
from portal.chain.checking import chain_differences
from portal.chain.heads import FEWEST_DIGITS, Head, seal
from portal.operations.probes import obstacle_to_serving
from portal.verification import verifiers


def add_head_argument(parser: CommandParser) -> None:
    parser.add_argument(
        "--head",
        dest="heads",
        action="append",
        type=_head,
        default=[],
        help="An earlier head of the chain, as on a receipt. It may be given several times.",
    )


def _head(written: str) -> Head:
    if (head := Head.parse(written)) is None:
        raise ArgumentTypeError(
            f"a head is a number, a colon, and {FEWEST_DIGITS} to 64 digits of its hash"
        )
    return head


class Command(BaseCommand):
    help = "Check the chain of records, replay every stored case, and report all that differs."

    def add_arguments(self, parser: CommandParser) -> None:
        add_head_argument(parser)

    @translation.override("en")
    def handle(self, *args: Any, heads: list[Head], **options: Any) -> None:
        if obstacle := obstacle_to_serving():
            raise CommandError(obstacle)
        faults = [
            f"{table} has lost its guard against changes, or it was altered. `perequa migrate` puts it back."
            for table in guards.unguarded_tables(connection)
        ]
        head = seal()
        faults += chain_differences(heads)
        for verifier in verifiers():
            count = 0
            for record, differences in verifier.verdicts():
                count += 1
                faults += [
                    f"{verifier.title} {record.pk} ({record}): {each}" for each in differences
                ]
            self.stdout.write(f"{verifier.title}: {count} checked")
        self.stdout.write(f"Head of the chain: {head}")
        if faults:
            self.stdout.write("\n".join(["", *faults]))
            raise CommandError(f"Differences: {len(faults)}.")
        self.stdout.write("Everything agrees.")
