from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from portal.commands import FileCommand, read_at_most
from portal.curves.bands import BANDS, USUAL_HOLIDAYS, BandCalendar
from portal.curves.reading import LARGEST_CURVE_MB, read_curve
from portal.tables.parsing import Convention


def month_and_day(text: str) -> str:
    return f"{date.fromisoformat(f'2000-{text}'):%m_%d}"


class Command(FileCommand):
    help = "Sum a load curve into months and bands, in the file's own unit. Gaps and repeats go to standard error."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--json", action="store_true", help="Print the sums as JSON.")
        parser.add_argument(
            "--numbers", choices=["it", "en"], help="How the file writes a number such as 1.234."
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
        convention = Convention.of_language(options["numbers"]) if options["numbers"] else None
        calendar = BandCalendar(USUAL_HOLIDAYS | set(options["holiday"]))
        curve = read_curve(read_at_most(options["file"], LARGEST_CURVE_MB), calendar, convention)
        for remark in curve.remarks:
            self.stderr.write(str(remark))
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
