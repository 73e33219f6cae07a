from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import msgspec
from django.core.management.base import CommandParser

from equalization.grids import exports
from equalization.grids.presentation import SOURCE, Report
from equalization.grids.services import software
from equalization.rules.grids.outcome import Factor, factors
from equalization.rules.grids.reading import LARGEST_FILE_MB, read_with_notices
from equalization.rules.grids.solving import solve
from equalization.rules.grids.template import network_workbook
from portal.commands import NUMBERS_OPTION, FileCommand, read_at_most, stated_numbers
from portal.errors import Refused
from portal.text import Text


def _rounded(value: float | None, places: int = 2) -> Decimal | str:
    return "—" if value is None else Decimal(f"{value:.{places}f}")


class Command(FileCommand):
    help = "Run a year of load flows on a network, from a case file, a workbook or pandapower's JSON. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.json")
        parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")
        parser.add_argument("--xlsx", type=Path, metavar="OUT", help="Also write the workbook.")
        parser.add_argument(
            "--network",
            type=Path,
            metavar="OUT",
            help="Also write the network as a workbook to edit.",
        )
        parser.add_argument("--numbers", **NUMBERS_OPTION)

    def run(self, **options: Any) -> None:
        content = read_at_most(options["case"], LARGEST_FILE_MB)
        network, notices = read_with_notices(content, stated_numbers(options))
        self.print_remarks(notices)
        if options["network"]:
            options["network"].write_bytes(network_workbook(network))
        report, name = Report(*solve(network)), network.name or options["case"].stem
        found = factors(report.summary, network.density or "", network.corrections)
        if options["xlsx"]:
            options["xlsx"].write_bytes(
                exports.study_workbook(
                    name, "", report, found, [(Text("Software version"), software())]
                )
            )
        if options["json"]:
            self.print_json(self.as_json(report, found))
        else:
            self.print_lines([name, found[0].network_class, *self.in_words(report, found)])
        if report.failure:
            raise Refused(report.failure)

    def as_json(self, report: Report, found: Sequence[Factor]) -> dict[str, object]:
        elements = {
            each.element: {
                "loss_kwh": round(each.losses.kwh, 1),
                "loss_kvarh": round(each.losses.kvarh, 1),
                "percent": round(each.plain, 4),
                "corrected_percent": round(each.corrected, 4),
                "class_by_voltage": each.by_voltage,
                "class_by_size": each.by_size,
                "national": each.national,
            }
            for each in found
        }
        figures = {
            **report.summary.figures(),
            "elements": elements,
            "totals": msgspec.to_builtins(report.details.totals),
        }
        # Part of a year goes under a key of its own, so that nobody takes it for the whole.
        if failed := report.summary.failed_points:
            return {"not_converged": [point + 1 for point in failed], "partial": figures}
        return figures

    def in_words(self, report: Report, found: Sequence[Factor]) -> Iterator[object]:
        summary = report.summary
        yield report.method
        yield Text(
            "Supplied {supplied} kWh, lost {lost} kWh: {percent}%",
            supplied=_rounded(summary.supplied_kwh, 0),
            lost=_rounded(summary.loss_kwh, 0),
            percent=_rounded(summary.loss_percent, 3),
        )
        for each in found:
            yield Text(
                "{element}: {kwh} kWh and {kvarh} kVArh. In percent: plain {plain}, corrected {corrected}, class {standard}, national {national}",
                element=each.label,
                kwh=_rounded(each.losses.kwh, 0),
                kvarh=_rounded(each.losses.kvarh, 0),
                plain=_rounded(each.plain),
                corrected=_rounded(each.corrected),
                standard=_rounded(each.by_voltage),
                national=_rounded(each.national),
            )
        node, when = report.worst_nodes[0]
        yield Text(
            "Lowest voltage: {voltage} per unit, at {node}, {when}",
            voltage=_rounded(node.lowest_pu, 3),
            node=node.id,
            when=when,
        )
        yield from (*report.warnings, SOURCE)
