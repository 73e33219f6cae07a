from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.banking.bank_table import ROLES
from equalization.banking.reading import LARGEST_MB, read_statement, within
from portal.commands import (
    NUMBERS_OPTION,
    FileCommand,
    add_column_argument,
    read_at_most,
    stated_numbers,
)
from portal.files.layouts import Choices
from portal.numbers.conventions import with_numbers
from portal.text import Text, spell


class Command(FileCommand):
    help = "List the movements of a bank statement: camt, CBI, CSV, a workbook, or a ZIP of these."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--json", action="store_true", help="Print the movements as JSON.")
        parser.add_argument("--numbers", **NUMBERS_OPTION)
        add_column_argument(parser, [role.name for role in ROLES])

    def run(self, **options: Any) -> None:
        choices = with_numbers(Choices(dict(options["column"])), stated_numbers(options))
        readings = read_statement(read_at_most(options["file"], LARGEST_MB), choices)
        lines = [line for each in readings for line in each.lines]
        self.print_remarks(within(each.name, one) for each in readings for one in each.notices)
        if options["json"]:
            movements = [
                {
                    "day": line.day.isoformat(),
                    "amount": f"{line.amount:z.2f}",
                    "currency": line.currency,
                    "references": line.references,
                }
                for line in lines
            ]
            self.print_json({"movements": movements})
            return
        rows = (
            f"{line.day} {spell(line.amount, least=2):>18} {line.currency}  {' '.join(line.references) or line.text[:60]}"
            for line in lines
        )
        self.print_lines([*rows, Text("Movements: {count}.", count=len(lines))])
