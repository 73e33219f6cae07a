from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.case import INVENTED_TARIFFS, Case
from equalization.rules.settlement import Settlement, direction, settle
from equalization.settlement.presentation import plain_origins
from equalization.settlement.workbook import settlement_workbook
from portal import __version__
from portal.commands import FileCommand, read_at_most
from portal.errors import BadInput, Problem
from portal.files.documents import LARGEST_DOCUMENT_MB
from portal.formulas.explanation import explain, outline
from portal.text import Text
from portal.units import Unit


class Command(FileCommand):
    help = "Compute a case file and explain the result. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.json")
        parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")
        parser.add_argument("--xlsx", type=Path, metavar="OUT", help="Also write the workbook.")

    def run(self, **options: Any) -> None:
        case = Case.from_bytes(read_at_most(options["case"], LARGEST_DOCUMENT_MB))
        settlement = settle(case)
        if options["xlsx"]:
            facts = [(Text("Software version"), __version__)]
            options["xlsx"].write_bytes(settlement_workbook(case, settlement, facts))
        if options["json"]:
            self.print_json(self.as_json(case, settlement))
        else:
            self.print_explanation(case, settlement)
        if settlement.waiting:
            raise BadInput(
                Problem(
                    address,
                    Text(
                        "This parameter is missing, so {code} is not computed.", code=outcome.code
                    ),
                )
                for outcome in settlement.waiting
                for address in outcome.missing
            )

    def as_json(self, case: Case, settlement: Settlement) -> dict[str, object]:
        return {
            **settlement.figures(),
            "missing": {outcome.code: outcome.missing for outcome in settlement.waiting},
            "year": case.year,
            "invented_tariffs": case.invented_tariffs,
            "case_sha256": case.sha256,
            "software_version": __version__,
        }

    def print_explanation(self, case: Case, settlement: Settlement) -> None:
        lines: list[object] = [
            f"{Text('Equalization {year}', year=case.year)} {case.company}".strip()
        ]
        if case.invented_tariffs:
            lines.append(INVENTED_TARIFFS)
        for outcome in settlement.computed:
            lines.append(
                Text(
                    "{code}: amount {amount} €, balance {balance} €. {direction}.",
                    code=outcome.code,
                    amount=Unit.EURO.spell(outcome.amount),
                    balance=Unit.EURO.spell(outcome.balance),
                    direction=direction(outcome.balance),
                )
            )
        for outcome in settlement.computed:
            lines += ["", *outline(explain(outcome.final, plain_origins(case.period)))]
        self.print_lines(lines)
