"""A change between two settlements as pages, statements and the command line tell it."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from equalization.rules.changes import Change, Step, add_up
from portal.charts import Bar, Movement, waterfall
from portal.text import Text
from portal.units import euro, signed_euro, unsigned_euro

_CHARTED, _TOLD = 6, 3
_RULES = Text("Change of rules")


@dataclass(frozen=True)
class Cause:
    """The steps of one table, the largest first."""

    title: Text
    steps: list[Step]

    @property
    def amount(self) -> Decimal:
        return add_up(step.amount for step in self.steps)

    @property
    def sentence(self) -> Text:
        by_row = defaultdict(list)
        for step in self.steps:
            by_row[step.cell.row.key if step.cell.row else step.cell.address].append(step)
        steps = max(by_row.values(), key=lambda row: abs(add_up(step.amount for step in row)))
        cell, amount = steps[0].cell, signed_euro(self.amount)
        if len(self.steps) == 1:
            return Text(
                "{cell} went from {before} to {after}: {amount}.",
                cell=cell.full_label,
                before=steps[0].before_text,
                after=steps[0].after_text,
                amount=amount,
            )
        return Text(
            "{title}: {amount}, above all for {row} ({part}).",
            title=self.title,
            amount=amount,
            row=cell.row.label if cell.row else cell.label,
            part=signed_euro(add_up(step.amount for step in steps)),
        )


@dataclass(frozen=True)
class Story:
    change: Change
    # What to call the two sides, such as their years.
    then: Text
    now: Text

    @property
    def title(self) -> Text:
        return Text("Why it changed: {now} against {then}", now=self.now, then=self.then)

    @cached_property
    def steps(self) -> list[Step]:
        return sorted(self.change.steps, key=lambda step: -abs(step.amount))

    @cached_property
    def causes(self) -> list[Cause]:
        by_table = defaultdict(list)
        for step in self.steps:
            by_table[step.cell.table].append(step)
        causes = [Cause(table.title, steps) for table, steps in by_table.items()]
        return sorted(causes, key=lambda cause: -abs(cause.amount))

    @property
    def sentences(self) -> list[Text]:
        change = self.change
        told = [
            Text("{code} is left out: it waits for tariffs.", code=code) for code in change.left_out
        ]
        if not change.mechanisms:
            return told
        return [*self._headlines(), *(cause.sentence for cause in self.causes[:_TOLD]), *told]

    def _headlines(self) -> list[Text]:
        change, total = self.change, self.change.total
        if not (change.steps or change.has_other_rules):
            return [Text("The amounts are the same.")]
        figures = {
            "before": euro(total.before),
            "after": euro(total.after),
            "difference": unsigned_euro(total.difference),
        }
        told = [
            Text(
                "The amounts went from {before} to {after}: {difference} in the company's favour.",
                **figures,
            )
            if total.difference >= 0
            else Text(
                "The amounts went from {before} to {after}: {difference} in the Cassa's favour.",
                **figures,
            ),
            Text(
                "Declared quantities account for {quantities}, and rates for {rates}.",
                quantities=signed_euro(total.quantities),
                rates=signed_euro(total.rates),
            ),
        ]
        if change.crosses_periods and {"PD", "PM"} - set(change.left_out):
            told.append(
                Text(
                    "The rules of {old} gave way to those of {new}, which accounts for {amount}. Under ROSS, PD includes metering, which was PM, and has another reference tariff and other columns for reactive energy, so these are not compared.",
                    old=change.earlier.period.name,
                    new=change.later.period.name,
                    amount=signed_euro(total.rules),
                )
            )
        elif total.rules:
            told.append(
                Text("A corrected rule accounts for {amount}.", amount=signed_euro(total.rules))
            )
        return told

    @property
    def bars(self) -> list[Bar]:
        total = self.change.total
        parts = [(cause.title, cause.amount) for cause in self.causes]
        if total.rules:
            parts = sorted([*parts, (_RULES, total.rules)], key=lambda part: -abs(part[1]))
        if len(parts) > _CHARTED + 1:
            rest = add_up(amount for _, amount in parts[_CHARTED:])
            parts[_CHARTED:] = [(Text("All other causes"), rest)]
        return waterfall(
            [
                Movement("", self.then, Fraction(total.before), is_total=True),
                *(Movement("", label, Fraction(amount)) for label, amount in parts),
                Movement("", self.now, Fraction(total.after), is_total=True),
            ]
        )
