"""What an offer must print on its date: for the page, as text to copy, and as a PDF."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.utils import translation

from offers.indicators.context import Context
from offers.indicators.offer import Offer
from offers.indicators.parameters import FORWARDS
from offers.indicators.results import Indicators, NotComputable
from offers.labels import INVENTED_PARAMETERS
from offers.presentation import Sheet, price_rows
from offers.spend.customers import Consumer
from offers.spend.estimate import Estimate, estimate
from offers.spend.household import Charge, charges, prints_the_spend
from portal.pdf import Document
from portal.text import Text, spell, spell_day
from portal.units import Unit, euro

_SPEND = Text("Estimated annual spend, before tax")
_NOT_IN_THE_SPEND = Text("not in the spend before tax")


@dataclass(frozen=True)
class Printed:
    offer: Offer
    context: Context
    figures: Indicators[Decimal]
    invented: bool

    @property
    def is_household(self) -> bool:
        return prints_the_spend(self.offer, self.context.rules)

    @cached_property
    def estimate(self) -> Estimate:
        return estimate(self.offer, self.context)

    @property
    def is_complete(self) -> bool:
        return not (self.estimate.reason if self.is_household else self.figures.reason)

    @property
    def title(self) -> Text:
        if self.is_household:
            return Text("Charges and annual spend")
        return Text("Indicators for the scheda sintetica")

    @property
    def charges(self) -> list[Charge]:
        """Spelt in the language of the moment."""
        if not self.is_household:
            return list(self._indicators())
        try:
            return charges(self.offer, self.context) if self.offer.has_prices else []
        except NotComputable:  # The estimate says why.
            return []

    def _indicators(self) -> Iterator[Charge]:
        sheet = Sheet(self.offer, self.figures)
        yield Charge(Text("Fixed cost a year"), [(f"{sheet.icf} {Unit.EURO_PER_YEAR.label}", None)])
        costs = [(words or f"{value} {sheet.unit}", scope) for value, scope, words in sheet.costs]
        yield Charge(Text("Cost by consumption"), costs)
        if not self.offer.is_gas:
            yield Charge(Text("Cost by committed power"), [(f"{sheet.ip} €/kW", None)])

    @property
    def discounts(self) -> list[str]:
        """The charges do not show them."""
        left_out = {
            each.name
            for each in self.offer.discounts
            if each.conditional or each.after_first_year or each.after_vat
        }
        return [
            f"{row['name']}: "
            + ", ".join(
                map(str, filter(None, [row["price"], *row["targets"], row["tier"], row["period"]]))
            )
            + f" ({_NOT_IN_THE_SPEND})" * (row["name"] in left_out)
            for row in price_rows(self.offer)
            if self.is_household and row["is_discount"]
        ]

    @property
    def table(self) -> list[tuple[Consumer, Decimal, bool]]:
        """With whether the offer is open to that customer."""
        spends = self.estimate.spends if self.is_household else []
        return [
            (each.consumer, each.before_tax, each.consumer.may_sign(self.offer)) for each in spends
        ]

    @property
    def notes(self) -> list[Text]:
        context = self.context
        notes = [
            Text("Before taxes.")
            if self.offer.is_gas
            else Text("Before taxes. Network losses are included.")
        ]
        if context.protection and not self.offer.is_domestic:
            notes.append(
                Text(
                    "For a customer entitled to {service}.",
                    service=context.protection.replace("-", " "),
                )
            )
        if self.is_household and self.estimate.forwards:
            used = (
                f"{band} {spell(context.parameters[name])}"
                for band, name in FORWARDS.items()
                if name in self.estimate.forwards
            )
            notes.append(
                Text(
                    "The spend assumes a forward PUN, in €/kWh, of: {values}.",
                    values="; ".join(used),
                )
            )
        if self.is_household and self.offer.all_inclusive and self.offer.included:
            notes.append(
                Text(
                    "The spend settles consumption above or below the fee's {kwh} kWh, so it can be less than the fee.",
                    kwh=Decimal(self.offer.included),
                )
            )
        return [*notes, Text("Reference month: {month}.", month=f"{context.day:%m/%Y}")]

    def _lines(self) -> list[tuple[Text, str]]:
        return [
            (charge.label, f"{value} ({scope})" if scope else value)
            for charge in self.charges
            for value, scope in charge.values
        ] + [(Text("Discount"), each) for each in self.discounts]

    def _spends(self) -> list[tuple[Text, str]]:
        closed = f" ({Text('not open to this customer')})"
        return [
            (who.label(), euro(spend) + closed * (not is_open))
            for who, spend, is_open in self.table
        ]

    # The customer's documents are in Italian, whatever the page's language.
    @translation.override("it")
    def as_text(self) -> str:
        blocks = [
            [self.offer.name, f"{Text('Offer code')}: {self.offer.code}"],
            [str(INVENTED_PARAMETERS)] * self.invented,
            [f"{label}: {value}" for label, value in self._lines()],
            [str(_SPEND), *(f"{who}:\t{spend}" for who, spend in self._spends())]
            * self.is_household,
            [*map(str, self.notes)],
        ]
        return "\n\n".join("\n".join(each) for each in blocks if each)

    @translation.override("it")
    def as_pdf(self) -> bytes:
        offer = self.offer
        document = Document(self.title, offer.name[:255] or offer.code)
        if self.invented:
            document.alert(INVENTED_PARAMETERS)
        days = (spell_day(each) if each else "…" for each in (offer.valid_from, offer.valid_to))
        document.facts(
            [
                (Text("Offer code"), offer.code),
                (Text("Partita IVA"), offer.vat_number),
                (Text("Validity"), " – ".join(days)),
            ]
        )
        document.rows(
            None,
            [(label, value[:600]) for label, value in self._lines()],
            widths=(1, 2),
            aligns="LL",
        )
        if self.is_household:
            document.heading(_SPEND)
            document.rows(
                [Text("Customer"), Text("Spend before tax")],
                self._spends(),
                widths=(1, 1),
                aligns="LR",
            )
        for note in self.notes:
            document.paragraph(note)
        return document.to_bytes()
