"""The base of the commands that work on files, with no database."""

import json
from argparse import ArgumentTypeError
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation

from portal.errors import BadInput, Refused
from portal.files import formats
from portal.numbers.parsing import Convention

NUMBERS_OPTION: dict[str, Any] = {
    "choices": ["it", "en"],
    "help": "How the file writes a number such as 1.234.",
}


class FileCommand(BaseCommand):
    """Bad input ends the command with exit status 1, and every problem is named."""

    requires_system_checks = ()

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        parser.add_argument(
            "--language",
            choices=["en", "it"],
            default="en",
            help="Language of the output (default: en).",
        )
        return parser

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        with translation.override(options["language"]):
            try:
                self.run(**options)
            except (BadInput, Refused) as error:
                raise CommandError(str(error)) from None
            except OSError as error:
                raise CommandError(f"{error.filename}: {error.strerror}") from None

    def print_remarks(self, remarks: Iterable[object]) -> None:
        for remark in remarks:
            self.stderr.write(str(remark))

    def print_lines(self, lines: Iterable[object]) -> None:
        # A Windows console or pipe may lack the symbols of a formula.
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        self.stdout.write("\n".join(map(str, lines)).encode(encoding, "replace").decode(encoding))

    def print_json(self, document: object) -> None:
        self.stdout.write(json.dumps(document, indent=1))


def read_at_most(path: Path, megabytes: int) -> bytes:
    with path.open("rb") as file:
        return formats.read_at_most(file, megabytes)


def stated_numbers(options: Mapping[str, Any]) -> Convention | None:
    return Convention.stated(options["numbers"])


def add_column_argument(parser: CommandParser, names: Sequence[str]) -> None:
    """It gives a list of pairs."""

    known = {name.casefold(): name for name in names}

    def name_and_heading(text: str) -> tuple[str, str]:
        name, _, heading = (part.strip() for part in text.partition("="))
        if name.casefold() not in known or not heading:
            raise ArgumentTypeError(f"write NAME=HEADING, where NAME is one of {', '.join(names)}")
        return known[name.casefold()], heading

    parser.add_argument(
        "--column",
        action="append",
        default=[],
        type=name_and_heading,
        metavar="NAME=HEADING",
        help=f"Which column holds what, by its heading or its number. NAME: {', '.join(names)}.",
    )
