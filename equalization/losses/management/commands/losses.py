from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.losses.case import LARGEST_CASE_MB, LossCase
from equalization.rules.losses.checks import check_losses
from equalization.rules.losses.formulas import settle_losses
from equalization.rules.losses.omega import omega_of
from equalization.rules.losses.parameters import OMEGA, SOURCE
from equalization.rules.outcomes import direction
from equalization.settlement.presentation import origins
from portal.commands import FileCommand, read_at_most
from portal.errors import BadInput, Problem
from portal.exact import round_half_away
from portal.formulas.explanation import explain, outline
from portal.text import Text
from portal.units import euro


class Command(FileCommand):
    help = "Compute the equalization of network losses from a case file. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.json")
        parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")
        parser.add_argument("--explain", action="store_true", help="Print every step too.")

    def run(self, **options: Any) -> None:
        cases = LossCase.all_from_bytes(read_at_most(options["case"], LARGEST_CASE_MB))
        first = cases[0]
        omega = omega_of(
            first.year, first.parameters, (case.values for case in cases), first.unknown
        )
        cases = [replace(case, parameters={**case.parameters, OMEGA: omega}) for case in cases]
        companies, missing = [], []
        for case in cases:
            settlement = settle_losses(case)
            missing += [address for outcome in settlement.waiting for address in outcome.missing]
            figures = {
                key: text
                for key, text in settlement.figures().items()
                if key in ("delta_kwh", "delta_L", "uc3", "PE", "PS")
            }
            warnings = [
                str(finding.message)
                for finding in check_losses(case.year, case.values, case.parameters)
            ]
            companies.append({"name": case.company, **figures, "warnings": warnings})
        if missing:
            raise BadInput(
                Problem(
                    address,
                    Text("This parameter is missing, so {code} is not computed.", code="ΔL"),
                )
                for address in dict.fromkeys(missing)
            )
        totals = {
            key: sum(Decimal(str(company[key])) for company in companies)
            for key in ("delta_L", "uc3")
        }
        document = {
            "omega": f"{round_half_away(omega, 8):f}",
            "companies": companies,
            **{key: f"{total:f}" for key, total in totals.items()},
            "source": str(SOURCE),
        }
        if options["json"]:
            self.print_json(document)
        else:
            self.print_lines(self.in_words(cases, document, explained=options["explain"]))

    def in_words(
        self, cases: list[LossCase], document: dict[str, Any], *, explained: bool
    ) -> Iterator[object]:
        yield from (
            cases[0].title,
            SOURCE,
            *[INVENTED_TARIFFS] * cases[0].invented_tariffs,
            f"Ω = {document['omega']}",
        )
        for case, figures in zip([*cases, None], [*document["companies"], document], strict=True):
            delta, uc3 = Decimal(figures["delta_L"]), Decimal(figures["uc3"])
            yield (
                f"{case.company if case else Text('Total')}: ΔL {euro(delta)}, UC3 {euro(uc3)}"
                + (f". {direction(-delta)}." if case else "")
            )
            yield from (f"  ! {warning}" for warning in figures.get("warnings", ()))
            if case and explained:
                yield from outline(
                    explain(settle_losses(case).outcomes[0].final, origins(case)), depth=1
                )
