import re
from argparse import ArgumentTypeError
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandError, CommandParser

from offers.indicators.context import Context
from offers.indicators.offer import Offer
from offers.management.commands import indicators
from offers.readers.fields import Whole
from offers.spend.customers import MOST_KW, MOST_KWH, TYPICAL, Consumer
from offers.spend.estimate import estimate
from portal.text import Text
from portal.units import euro


def kilowatt_hours(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) <= MOST_KWH):
        raise ArgumentTypeError(f"give a whole number up to {MOST_KWH}, with no thousands marks")
    return int(text)


def kilowatts(text: str) -> Decimal:
    if not (
        re.fullmatch(r"[0-9]{1,6}([.,][0-9]{1,2})?", text)
        and 0 < (kw := Decimal(text.replace(",", "."))) <= MOST_KW
    ):
        raise ArgumentTypeError(
            f"give a number above 0 and up to {MOST_KW}, with at most two decimals"
        )
    return kw


class Command(indicators.Command):
    help = "Estimate the annual spend of the electricity offers in XML, ZIP or CSV files. It needs no database."
    whole = Whole.NONE
    consumers: tuple[Consumer, ...] = TYPICAL

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--kwh", type=kilowatt_hours, help="A year. Default: the eight typical customers."
        )
        parser.add_argument("--kw", type=kilowatts, help="The committed power.")
        parser.add_argument("--non-resident", action="store_true")

    def run(self, **options: Any) -> None:
        kwh, kw, is_away = options["kwh"], options["kw"], options["non_resident"]
        if kwh is not None and kw is not None:
            self.consumers = (Consumer(int(kwh), Decimal(str(kw)), not is_away),)
        elif kwh is not None or kw is not None or is_away:
            raise CommandError("To choose a customer, give both --kwh and --kw.")
        super().run(**options)

    def as_json(self, offer: Offer, context: Context) -> dict[str, Any]:
        return estimate(offer, context, self.consumers).to_json()

    def as_lines(self, offer: Offer, context: Context) -> Iterator[object]:
        found = estimate(offer, context, self.consumers)
        if found.reason:
            yield Text("  Not computable: {reason}", reason=found.reason)
        for each in found.spends:
            yield Text(
                "  {customer}: {before_tax} before tax, {total} with tax",
                customer=each.consumer.label(offer.is_domestic),
                before_tax=euro(each.before_tax),
                total=euro(each.total),
            )
        yield from (f"  ! {message.text}" for message in found.messages)
