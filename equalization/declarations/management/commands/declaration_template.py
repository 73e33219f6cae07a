from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.case import Case
from equalization.rules.periods import period_of
from portal.commands import FileCommand, read_at_most
from portal.errors import Refused
from portal.files.documents import LARGEST_DOCUMENT_MB
from portal.tables.stamp import Stamp
from portal.tables.template import template_workbook
from portal.text import Text


class Command(FileCommand):
    help = "Write a year's declaration template. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("out", type=Path, metavar="OUT.xlsx")
        parser.add_argument("--year", type=int, required=True)
        parser.add_argument(
            "--from",
            dest="case",
            type=Path,
            metavar="CASE.json",
            help="Fill it with a case's values.",
        )

    def run(self, **options: Any) -> None:
        year = options["year"]
        schema = period_of(year).declaration
        case = Case(year, {}, {})
        if options["case"]:
            case = Case.from_bytes(read_at_most(options["case"], LARGEST_DOCUMENT_MB))
        if case.year != year:
            raise Refused(
                Text(
                    "The case is for the year {found}, not {expected}.",
                    found=case.year,
                    expected=year,
                )
            )
        options["out"].write_bytes(
            template_workbook(schema, Stamp(schema.kind, year), case.values, owner=case.company)
        )
