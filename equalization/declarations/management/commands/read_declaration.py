from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.periods import period_of
from portal.commands import (
    NUMBERS_OPTION,
    FileCommand,
    add_column_argument,
    read_at_most,
    stated_numbers,
)
from portal.errors import BadInput, Problem
from portal.exact import exact_text
from portal.files.layouts import Choices
from portal.tables.listed import ADDRESS, VALUE
from portal.tables.reading import LARGEST_FILE_MB, read_tables
from portal.tables.stamp import Stamp
from portal.text import Text


class Command(FileCommand):
    help = "Read a declaration from a workbook or a CSV file. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--year", type=int, required=True)
        parser.add_argument("--json", action="store_true", help="Print the values as JSON.")
        parser.add_argument("--numbers", **NUMBERS_OPTION)
        add_column_argument(parser, [ADDRESS, VALUE.name])

    def run(self, **options: Any) -> None:
        schema = period_of(options["year"]).declaration
        reading = read_tables(
            read_at_most(options["file"], LARGEST_FILE_MB),
            schema,
            Stamp(schema.kind, options["year"]),
            stated_numbers(options),
            Choices(dict(options["column"])),
        )
        self.print_remarks(reading.notices)
        if reading.needs_convention:
            reading.problems.append(
                Problem("", Text("Add --numbers it for 1.234,56 or --numbers en for 1,234.56."))
            )
        if reading.problems:
            raise BadInput(reading.problems)
        values = {
            address: exact_text(value)
            for address in schema.cells
            if (value := reading.values.get(address)) is not None
        }
        if options["json"]:
            self.print_json({"values": values})
        else:
            self.print_lines(f"{address} = {text}" for address, text in values.items())
