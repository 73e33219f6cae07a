from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from portal.commands import (
    NUMBERS_OPTION,
    FileCommand,
    add_column_argument,
    read_at_most,
    stated_numbers,
)
from portal.curves.bands import BANDS, USUAL_HOLIDAYS, BandCalendar
from portal.curves.quantities import CUMULATIVE, ENERGY_UNITS, POWER_UNITS, UNIT
from portal.curves.reading import LARGEST_CURVE_MB, open_curves
from portal.curves.times_of_day import STAMPS
from portal.curves.timestamped import ROLES
from portal.curves.timing import ORDER
from portal.curves.zones import FIXED_ZONES, ZONE
from portal.files.columns import NO_COLUMN
from portal.files.layouts import Choices, Layout, Unread

_SETTINGS = {
    UNIT: ([*ENERGY_UNITS, *POWER_UNITS], "What each reading is in. Power becomes energy."),
    STAMPS: (["start", "end"], "Whether a time is the start or the end of its interval."),
    ZONE: (["local", *FIXED_ZONES], "The clock of times that have no offset."),
    ORDER: (["dmy", "mdy"], "Whether the day or the month comes first."),
    CUMULATIVE: (["yes", "no"], "Whether the readings are a register's."),
}


def described(layout: Layout) -> Iterator[object]:
    """Each line starts with the option that would change it."""
    yield layout.kind
    for name, setting in layout.settings.items():
        option = f"--column {name}=…" if NO_COLUMN in setting.options else f"--{name}"
        found = setting.options.get(setting.value, "—")
        yield f"  {option:<22}{setting.label}: {found} ({setting.sureness.label})"


def month_and_day(text: str) -> str:
    return f"{date.fromisoformat(f'2000-{text}'):%m_%d}"


class Command(FileCommand):
    help = "Sum a load curve into months and bands, in the file's own unit of energy. Gaps, repeats and doubts go to standard error."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--json", action="store_true", help="Print the sums as JSON.")
        parser.add_argument("--numbers", **NUMBERS_OPTION)
        add_column_argument(parser, [role.name for role in ROLES])
        for name, (options, help_text) in _SETTINGS.items():
            parser.add_argument(f"--{name}", choices=options, default="", help=help_text)
        parser.add_argument(
            "--explain", action="store_true", help="Say on standard error how the file was read."
        )
        parser.add_argument(
            "--holiday",
            action="append",
            default=[],
            type=month_and_day,
            metavar="MM-DD",
            help="A further holiday.",
        )

    def run(self, **options: Any) -> None:
        calendar = BandCalendar(USUAL_HOLIDAYS | set(options["holiday"]))
        choices = Choices(dict(options["column"]) | {name: options[name] for name in _SETTINGS})
        content = read_at_most(options["file"], LARGEST_CURVE_MB)
        try:
            file = open_curves(content, calendar, stated_numbers(options), choices)
            curve = file.curve()
        except Unread as error:
            self.print_remarks(described(error.layout))
            raise
        self.print_remarks(
            [*(described(file.layout) if options["explain"] else ()), *curve.remarks]
        )
        months = {
            month: {band: f"{value:f}" for band, value in bands.items()}
            for month, bands in curve.months.items()
        }
        if options["json"]:
            self.print_json(months)
        else:
            rows = [("", *BANDS), *((month, *bands.values()) for month, bands in months.items())]
            self.print_lines(
                f"{month:7}" + "".join(f"{text:>20}" for text in texts) for month, *texts in rows
            )
