from argparse import ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from tqdm import tqdm

from equalization.billing.extracts.reading import STEPS, Source, read_extract
from equalization.billing.extracts.roles import ROLES, reactive_roles
from equalization.billing.extracts.summary import MOST_FILES
from equalization.billing.extracts.tally import Heading
from equalization.billing.extracts.volumes import CLASSES, NOT_COUNTED, Volumes
from equalization.billing.extracts.words import code_of
from equalization.rules.periods import YEARS
from portal.commands import NUMBERS_OPTION, FileCommand, add_column_argument, stated_numbers
from portal.errors import BadInput, Problem
from portal.exact import exact_text
from portal.files.layouts import Choices, Layout, Sureness
from portal.numbers.conventions import NUMBERS, with_numbers
from portal.text import Text


def _code_and_class(text: str) -> tuple[str, str]:
    code, _, name = (part.strip() for part in text.rpartition("="))
    known = {each.casefold(): each for each in (*CLASSES, NOT_COUNTED)}
    if not code or name.casefold() not in known:
        raise ArgumentTypeError(
            f"write CODE=CLASS, where CLASS is one of {', '.join(known.values())}"
        )
    return code_of(code), known[name.casefold()]


class Command(FileCommand):
    help = "Work out a declaration's volumes from a billing extract. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
        parser.add_argument("--year", type=int, required=True)
        roles = [*ROLES, *reactive_roles(YEARS[0]), *reactive_roles(YEARS[-1])]
        add_column_argument(parser, [role.name for role in roles])
        parser.add_argument(
            "--class",
            action="append",
            default=[],
            type=_code_and_class,
            metavar="CODE=CLASS",
            help=f"The class of one of your own tariff codes, or {NOT_COUNTED} if its rows do not count.",
        )
        parser.add_argument("--numbers", **NUMBERS_OPTION)
        parser.add_argument("--json", action="store_true", help="Print the values as JSON.")
        parser.add_argument(
            "--csv", type=Path, metavar="OUT", help="Write the file to upload to the portal."
        )

    def run(self, **options: Any) -> None:
        year, paths, out = options["year"], [*map(Path, options["files"])], options["csv"]
        columns = dict(options["column"])
        if len(columns) < len(options["column"]):
            raise CommandError(
                "Give each NAME one --column. For energy by band, name any one band."
            )
        if others := columns.keys() - {role.name for role in (*ROLES, *reactive_roles(year))}:
            raise CommandError(f"The declaration of {year} has no {', '.join(sorted(others))}.")
        if len(paths) > MOST_FILES:
            raise CommandError(f"Give at most {MOST_FILES} files. More can go in a ZIP archive.")
        # Now, and not after minutes of reading.
        if out and (not out.parent.is_dir() or out.resolve() in map(Path.resolve, paths)):
            raise CommandError(f"{out}: name a new file, in a folder that exists.")
        sources = [*map(Source.at, paths)]
        choices = with_numbers(Choices(columns), stated_numbers(options))
        # It shows only on a terminal.
        with tqdm(
            total=STEPS, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}"
        ) as bar:
            tally = read_extract(
                sources, year, choices, report=lambda done: bar.update(done - bar.n)
            )
        volumes = Volumes(tally, dict(options["class"]))
        self.print_remarks(
            [*map(_columns_read, tally.headings), *volumes.left_out, *volumes.remarks]
        )
        if volumes.problems:
            raise BadInput([*volumes.problems, *(Problem("", each) for each in _hints(volumes))])
        if out:
            out.write_bytes(volumes.summary.to_csv())
        values = {address: f"{each.value:f}" for address, each in volumes.cells.items()}
        if options["json"]:
            months = {
                address: [*map(exact_text, each.months)] for address, each in volumes.cells.items()
            }
            self.print_json(
                {"values": values, "months": months, "files": [*map(vars, tally.files)]}
            )
        else:
            self.print_lines(f"{address} = {text}" for address, text in values.items())


def _columns_read(heading: Heading) -> str:
    """So that a wrong column does not pass unseen."""
    columns = Layout.from_json(heading.layout).columns
    used = (
        f"{each.role} = “{each.heading or at}” {each.unit}".strip()
        for at, each in enumerate(columns, 1)
        if each.is_used
    )
    return f"{heading.name}: {'; '.join(used)}"


def _hints(volumes: Volumes) -> list[Text]:
    asked = {
        name
        for heading in volumes.tally.headings
        for name, setting in Layout.from_json(heading.layout).settings.items()
        if setting.sureness is Sureness.ASKED
    }
    hints = {
        Text("Add --numbers it for 1.234,56 or --numbers en for 1,234.56."): NUMBERS in asked,
        Text("Name a column with --column NAME=HEADING, or with NAME=#0 if there is none."): asked
        - {NUMBERS},
        Text(
            "Match a code with --class CODE=CLASS, or leave it out with --class CODE=none."
        ): volumes.unknown,
    }
    return [hint for hint, applies in hints.items() if applies]
