from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.advances import Advances, advances
from equalization.rules.case import ADVANCES, INVENTED_TARIFFS, Case
from equalization.rules.outcomes import direction
from equalization.rules.settlement import Settlement, settle
from equalization.settlement.presentation import origins
from equalization.settlement.workbook import advances_workbook, settlement_workbook
from portal import __version__
from portal.commands import FileCommand, read_at_most
from portal.errors import BadInput, Problem
from portal.files.documents import LARGEST_DOCUMENT_MB
from portal.formulas.explanation import explain, outline
from portal.text import Text
from portal.units import Unit


class Command(FileCommand):
    help = (
        "Compute a case file, of a settlement or of advances, and explain it. It needs no database."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.json")
        parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")
        parser.add_argument("--xlsx", type=Path, metavar="OUT", help="Also write the workbook.")

    def run(self, **options: Any) -> None:
        case = Case.from_bytes(read_at_most(options["case"], LARGEST_DOCUMENT_MB))
        result = advances(case) if case.kind == ADVANCES else settle(case)
        if options["xlsx"]:
            facts = [(Text("Software version"), __version__)]
            content = (
                advances_workbook(case, result, facts)
                if isinstance(result, Advances)
                else settlement_workbook(case, result, facts)
            )
            options["xlsx"].write_bytes(content)
        if options["json"]:
            self.print_json(self.as_json(case, result))
        else:
            self.print_lines(self.explanation(case, result))
        if result.waiting:
            raise BadInput(
                Problem(
                    address,
                    Text(
                        "This parameter is missing, so {code} is not computed.", code=outcome.code
                    ),
                )
                for outcome in result.waiting
                for address in outcome.missing
            )

    def as_json(self, case: Case, result: Advances | Settlement) -> dict[str, object]:
        return {
            **result.figures(),
            "missing": {outcome.code: outcome.missing for outcome in result.waiting},
            "year": case.year,
            "invented_tariffs": case.invented_tariffs,
            "case_sha256": case.sha256,
            "software_version": __version__,
        }

    def explanation(self, case: Case, result: Advances | Settlement) -> Iterator[object]:
        yield f"{case.title} {case.company}".strip()
        if case.invented_tariffs:
            yield INVENTED_TARIFFS
        yield from self.headlines(result)
        for outcome in result.computed:
            yield ""
            yield from outline(explain(outcome.final, origins(case)))

    def headlines(self, result: Advances | Settlement) -> list[Text]:
        euro = Unit.EURO.spell
        if isinstance(result, Advances):
            return [
                Text(
                    "{code}: {count} instalments of {amount} €. {direction}.",
                    code=each.code,
                    count=each.count,
                    amount=euro(each.each),
                    direction=direction(each.each),
                )
                for each in result.computed
            ]
        return [
            Text(
                "{code}: amount {amount} €, balance {balance} €. {direction}.",
                code=each.code,
                amount=euro(each.amount),
                balance=euro(each.balance),
                direction=direction(each.balance),
            )
            for each in result.computed
        ]
