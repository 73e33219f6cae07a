from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from equalization.rules.advances import Advances, advances
from equalization.rules.case import ADVANCES, INVENTED_TARIFFS, Case
from equalization.rules.changes import change
from equalization.rules.outcomes import direction
from equalization.rules.settlement import Settlement, settle
from equalization.settlement.case_files import read_settlement
from equalization.settlement.causes import Story
from equalization.settlement.presentation import origins
from portal import __version__
from portal.commands import FileCommand, read_at_most
from portal.errors import BadInput, Problem, Refused
from portal.files.documents import LARGEST_DOCUMENT_MB
from portal.formulas.explanation import explain, outline
from portal.text import Text
from portal.units import Unit, signed_euro


class Command(FileCommand):
    help = (
        "Compute a case file, of a settlement or of advances, and explain it. It needs no database."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.json")
        parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")
        parser.add_argument("--xlsx", type=Path, metavar="OUT", help="Also write the workbook.")
        parser.add_argument(
            "--against", type=Path, metavar="EARLIER.json", help="Also say why the amounts changed."
        )

    def run(self, **options: Any) -> None:
        case = Case.from_bytes(read_at_most(options["case"], LARGEST_DOCUMENT_MB))
        result = advances(case) if case.kind == ADVANCES else settle(case)
        story = self.story(options["against"], case, result) if options["against"] else None
        if options["xlsx"]:
            # Here, since openpyxl takes longer to load than all the rest.
            from equalization.settlement.workbook import advances_workbook, settlement_workbook

            facts = [(Text("Software version"), __version__)]
            content = (
                advances_workbook(case, result, facts)
                if isinstance(result, Advances)
                else settlement_workbook(case, result, facts)
            )
            options["xlsx"].write_bytes(content)
        if options["json"]:
            self.print_json(
                self.as_json(case, result) | (self.change_as_json(story) if story else {})
            )
        else:
            self.print_lines(self.explanation(case, result))
            if story:
                self.print_lines(self.causes(story))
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

    def story(self, path: Path, case: Case, result: Advances | Settlement) -> Story:
        if isinstance(result, Advances):
            raise Refused(Text("This is a case of advances, not a declaration."))
        earlier = read_settlement(path)
        before = {each.code: each.amount for each in settle(earlier).computed}
        return Story(change(earlier, before, case, result), earlier.title, case.title)

    def change_as_json(self, story: Story) -> dict[str, object]:
        found = story.change
        names = ["quantities", "rates", *(["rules"] if found.crosses_periods else [])]
        document: dict[str, object] = {
            "change": {
                parts.code: {name: f"{getattr(parts, name):f}" for name in names}
                for parts in found.mechanisms
            }
        }
        if found.crosses_periods:
            periods = {"from": found.earlier.period.name, "to": found.later.period.name}
            document["change_of_rules"] = periods
        return document

    def causes(self, story: Story) -> Iterator[object]:
        yield from ("", story.title, *story.sentences)
        for cause in story.causes:
            yield f"{cause.title}: {signed_euro(cause.amount)}"
            for step in cause.steps:
                yield f"  {step.cell.label}: {step.before_text} → {step.after_text}: {signed_euro(step.amount)}"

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
