from collections.abc import Iterator
from typing import Any

from offers.indicators import report
from offers.indicators.context import Context
from offers.indicators.offer import Offer
from offers.indicators.pricing import indicators
from offers.indicators.wording import scope_label
from offers.management.base import OfferCommand
from offers.management.base import iso_date as iso_date
from offers.readers.fields import Whole
from offers.sii.checks import Verdict
from portal.text import Text, spell


class Command(OfferCommand):
    help = "Compute the price indicators of the offers in XML, ZIP or CSV files, and check those that are in the form for the SII. It needs no database."
    whole = Whole.SINGLE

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
