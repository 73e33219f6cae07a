from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.wheeling.month import STATEMENT, MonthCase
from equalization.rules.wheeling.reconciliation import Reconciliation
from equalization.rules.wheeling.replay import compute, read_case
from equalization.rules.wheeling.statement import Statement
from equalization.rules.wheeling.worked import direction
from equalization.rules.wheeling.year import LARGEST_CASE_MB
from equalization.wheeling import exports, presentation
from equalization.wheeling.titles import INVENTED, period_title
from portal import __version__
from portal.commands import FileCommand, read_at_most
from portal.formulas.explanation import explain, outline
from portal.text import Text
from portal.units import unsigned_euro


class Command(FileCommand):
    help = "Compute a wheeling case, of a reconciliation or of a monthly statement. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.json")
        parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")
        parser.add_argument("--xlsx", type=Path, metavar="OUT", help="Also write the workbook.")

    def run(self, **options: Any) -> None:
        case = read_case(read_at_most(options["case"], LARGEST_CASE_MB))
        worked = compute(case)
        if isinstance(case, MonthCase):
            title, owner = (
                period_title(STATEMENT, case.first_day.year, case.first_day.month),
                case.contract,
            )
        else:
            title, owner = (
                Text("{title} {year}", title=Text("Reconciliation"), year=case.year),
                case.company,
            )
        if options["xlsx"]:
            options["xlsx"].write_bytes(
                exports.workbook(
                    title, owner, worked, case, [(Text("Software version"), __version__)]
                )
            )
        if options["json"]:
            self.print_json(worked.figures())
        else:
            self.print_lines(
                [
                    f"{title} {owner}".strip(),
                    *[INVENTED] * case.invented_tariffs,
                    *self.explanation(worked),
                ]
            )

    def explanation(self, worked: Statement | Reconciliation) -> Iterator[object]:
        yield f"{direction(worked.to_applicant)}: {unsigned_euro(worked.amount)}"
        origin_of = presentation.origins(worked)
        if isinstance(worked, Statement):
            yield from outline(explain(worked.final, origin_of))
            yield from presentation.notes(worked)
            return
        for stage in presentation.stages(worked, origin_of):
            yield f"\n{stage.title}. {stage.words}"
            for step in stage.steps:
                yield from outline(step, depth=1)
