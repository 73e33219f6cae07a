import json
from argparse import ArgumentTypeError
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from offers.indicators import report
from offers.indicators.context import Context, Protection, Rules
from offers.indicators.offer import Offer
from offers.indicators.pricing import indicators
from offers.indicators.results import Status
from offers.indicators.wording import scope_label
from offers.readers import parameter_csv
from offers.readers.fields import Prices, Rejected, Whole
from offers.readers.files import Records, Unreadable, read_offers
from offers.readers.sii_xml import Unread, finished
from offers.sii.checks import Verdict
from portal import second_core
from portal.commands import NUMBERS_OPTION, FileCommand, read_at_most, stated_numbers
from portal.errors import BadInput, Problem
from portal.text import Text, spell


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date written as YYYY-MM-DD") from None


class Command(FileCommand):
    """One bad offer never stops the rest. `as_json` and `as_lines` say what is told of each."""

    help = "Compute the price indicators of the offers in XML, ZIP or CSV files, and check those that are in the form for the SII. It needs no database."
    whole = Whole.SINGLE

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--parameters",
            action="append",
            required=True,
            type=Path,
            metavar="CSV",
            help="A later file overrides an earlier one.",
        )
        parser.add_argument("--date", type=iso_date, metavar="YYYY-MM-DD", help="Default: today.")
        parser.add_argument(
            "--rules", choices=[rules.value for rules in Rules], help="Default: by the date."
        )
        parser.add_argument("--protection", choices=[service.value for service in Protection])
        parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")
        parser.add_argument("--numbers", **NUMBERS_OPTION)

    def run(self, **options: Any) -> None:
        self.prices = Prices(stated_numbers(options))
        day = options["date"] or timezone.localdate()
        rules = Rules(options["rules"] or Rules.on(day))
        protection = Protection(options["protection"]) if options["protection"] else None
        context = Context(day, rules, self.parameters(options["parameters"]), protection)
        unreadable: list[Problem] = []
        records = self.records(options["files"], unreadable, second_core.exists())
        if options["json"]:
            self.stream_json(records, context)
        else:
            for lines in second_core.shared(partial(self._words, context), records):
                self.print_lines(lines)
        if unreadable:
            raise BadInput(unreadable)

    def parameters(self, paths: list[Path]) -> dict[str, Decimal]:
        values: dict[str, Decimal] = {}
        for path in paths:
            try:
                values |= parameter_csv.read_parameters(
                    read_at_most(path, parameter_csv.LARGEST_FILE_MB), self.prices
                )
            except BadInput as error:
                raise BadInput(
                    Problem(str(path), problem.text) for problem in error.problems
                ) from None
            self.print_notices(path)
        return values

    def print_notices(self, path: Path) -> None:
        self.print_remarks(f"{path}: {notice}" for notice in self.prices.notices)
        self.prices.notices.clear()

    def records(self, paths: list[Path], unreadable: list[Problem], defer: bool = False) -> Records:
        for path in paths:
            try:
                file = path.open("rb")
            except OSError as error:
                unreadable.append(Problem(str(path), Text.verbatim(str(error.strerror))))
                continue
            with file:
                for name, record in read_offers(
                    str(path), file, self.prices, self.whole, defer=defer
                ):
                    self.print_notices(path)
                    if not isinstance(record, Unreadable):
                        yield record
                    elif name == str(path):
                        unreadable.append(Problem(name, record.reason))
                    else:  # One bad member is to an archive what one bad offer is to a list.
                        yield Rejected("", "", Problem(name, record.reason).text)

    def stream_json(self, records: Records, context: Context) -> None:
        """An offer to a line, written as it is computed, so that memory stays flat."""
        self.stdout.write(
            f'{{"date": "{context.day}", "rules": "{context.rules}", "offers": [', ending=""
        )
        separator = "\n"
        for line in second_core.shared(partial(self._json_line, context), records):
            self.stdout.write(separator + line, ending="")
            separator = ",\n"
        self.stdout.write("\n]}")

    def __getstate__(self) -> dict[str, Any]:
        """What the second process needs."""
        return {
            k: v for k, v in vars(self).items() if k not in ("stdout", "stderr", "style", "prices")
        }

    def _json_line(self, context: Context, found: Offer | Rejected | Unread) -> str:
        record = finished(found)
        if isinstance(record, Rejected):
            outcome = {"status": Status.REJECTED, "reason": str(record.reason)}
        else:
            outcome = self.as_json(record, context)
        return json.dumps({"vat": record.vat_number, "code": record.code, **outcome})

    def _words(self, context: Context, found: Offer | Rejected | Unread) -> list[str]:
        return list(map(str, self.in_words(finished(found), context)))

    def in_words(self, record: Offer | Rejected, context: Context) -> Iterator[object]:
        yield f"{record.vat_number} {record.code}"
        if isinstance(record, Rejected):
            yield Text("  Rejected: {reason}", reason=record.reason)
        else:
            yield from self.as_lines(record, context)

    def as_json(self, offer: Offer, context: Context) -> dict[str, Any]:
        document = report.to_json(indicators(offer, context), str)
        if offer.details:
            document["sii"] = Verdict.on(offer, context.day).to_json()
        return document

    def as_lines(self, offer: Offer, context: Context) -> Iterator[object]:
        result = indicators(offer, context)
        if result.reason:
            yield Text("  Not computable: {reason}", reason=result.reason)
        if result.icf is not None and result.ip is not None:
            yield Text("  ICF {icf} €/year, IP {ip} €/kW", icf=result.icf, ip=result.ip)
        for cost in result.costs:
            figure = f"{spell(cost.value)} €/{'Smc' if offer.is_gas else 'kWh'}"
            yield "  IC " + " · ".join(
                map(
                    str,
                    filter(None, [figure, scope_label(cost.scope, offer.is_gas), cost.sentence]),
                )
            )
        yield from (
            Text("  Left out: {name}. {reason}", name=name, reason=why)
            for name, why in result.left_out
        )
        yield from (f"  ! {message.text}" for message in result.messages)
        if offer.details:
            verdict = Verdict.on(offer, context.day)
            for each in verdict.objections:
                rule = each.rule
                yield Text(
                    "  The SII refuses it, with error {code} on {field}. {cause}",
                    code=rule.code,
                    field=rule.field,
                    cause=each.text,
                )
            yield from (f"  ! {each.text} ({each.rule.code})" for each in verdict.if_new)
