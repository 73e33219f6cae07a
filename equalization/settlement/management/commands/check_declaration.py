from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.case import Case
from equalization.rules.declaration_checks import Declared, check_declaration
from equalization.settlement.case_files import read_settlement
from portal.commands import FileCommand
from portal.errors import BadInput, Problem
from portal.tables.checks import Finding
from portal.text import Text
from portal.units import euro

_CELLS_SHOWN = 6


class Command(FileCommand):
    help = "Check declarations as the portal does, with the euro at stake. It needs no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("cases", type=Path, nargs="+", metavar="CASE.json")
        parser.add_argument(
            "--last-year", type=Path, metavar="CASE.json", help="The company's year before."
        )
        parser.add_argument("--json", action="store_true", help="Print the findings as JSON.")

    def run(self, **options: Any) -> None:
        paths, past = options["cases"], options["last_year"]
        cases: dict[Path, Case] = {}
        problems: list[Problem] = []
        for path in dict.fromkeys(filter(None, [*paths, past])):
            try:
                cases[path] = read_settlement(path)
            except BadInput as error:
                problems += error.problems
        if last_year := cases.get(past):
            problems += [
                Problem(
                    str(path),
                    Text(
                        "It is for {year}, so --last-year cannot be for {other}.",
                        year=case.year,
                        other=last_year.year,
                    ),
                )
                for path, case in cases.items()
                if path in paths and case.year - last_year.year not in (0, 1)
            ]
        if problems:
            raise BadInput(problems)
        checked = [(path, cases[path], self.check_case(cases[path], last_year)) for path in paths]
        if options["json"]:
            self.print_json({"cases": [self.as_json(path, found) for path, _, found in checked]})
        else:
            self.print_lines(line for each in checked for line in self.report(*each))

    def check_case(self, case: Case, last_year: Case | None) -> list[Finding]:
        before = last_year or Case(case.year - 1, {}, {})
        return check_declaration(
            Declared(case.year, case.values, before.values, case.parameters, before.parameters)
        )

    def as_json(self, path: Path, findings: list[Finding]) -> dict[str, object]:
        return {
            "file": str(path),
            "findings": [each.to_json() | {"message": str(each.message)} for each in findings],
        }

    def report(self, path: Path, case: Case, findings: list[Finding]) -> Iterator[object]:
        yield f"{path}: {case.title} {case.company}".strip()
        if not findings:
            yield f"  {Text('No errors and no warnings.')}"
        for finding in findings:
            more = ", …" if len(finding.cells) > _CELLS_SHOWN else ""
            yield f"  {euro(finding.at_stake or 0):>20}  {finding.severity:<7}  {finding.message}"
            yield f"  {'':>20}  {'':<7}  {', '.join(finding.cells[:_CELLS_SHOWN])}{more}"
