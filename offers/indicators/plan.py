"""Sorting a free-market offer's rows by the indicator that they go to."""

from collections import defaultdict
from dataclasses import dataclass, field

from offers.indicators import bands, regulated
from offers.indicators.context import Context, Rules
from offers.indicators.coverage import ANY_CONSUMPTION, NO_LIMIT_FROM, Coverage, Row
from offers.indicators.offer import Component, Discount, DiscountKind, Offer, PriceUnit
from offers.indicators.results import Indicators, Level, N, NotComputable
from portal.text import Text


@dataclass(slots=True)
class Plan:
    coverage: Coverage
    on_tutela: bool
    regulated: list[str]
    # For each unit, the rows of each component that has prices in it.
    prices: dict[PriceUnit, list[list[Row]]] = field(default_factory=lambda: defaultdict(list))
    # Discounts in money, by unit.
    discounts: dict[PriceUnit, list[Row]] = field(default_factory=lambda: defaultdict(list))
    # Percentages: off every unit price, off the index alone, and off one regulated component.
    general: list[Row] = field(default_factory=list)
    off_index: list[Row] = field(default_factory=list)
    aimed: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))


def energy_unit(offer: Offer) -> PriceUnit:
    return PriceUnit.PER_SMC if offer.is_gas else PriceUnit.PER_KWH


def plan_of(offer: Offer, context: Context, result: Indicators[N]) -> Plan:
    components: list[Component] = [each for each in offer.components if not each.optional_green]
    result.left_out += [
        (each.name, Text("It is optional green energy."))
        for each in offer.components
        if each.optional_green
    ]
    discounts: list[Discount] = []
    for discount in offer.discounts:
        if why := _why_left_out(discount):
            result.left_out.append((discount.name, why))
        else:
            discounts.append(discount)

    on_tutela = any(
        price.kind is DiscountKind.ON_TUTELA for each in discounts for price in each.prices
    )
    coverage = Coverage(offer, context.day, [*components, *discounts])
    plan = Plan(coverage, on_tutela, regulated.components_of(offer, on_tutela, result))
    for component in components:
        _add_component(plan, offer, component, result)
    for discount in discounts:
        _add_discount(plan, offer, discount, result)
    if plan.off_index and offer.is_gas and context.rules is Rules.V2_0:
        result.say(
            Level.WARNING,
            Text(
                "Version 2.0 no longer has a percentage discount on gas tutela. It is computed as in 1.02."
            ),
        )
    return plan


def _why_left_out(discount: Discount) -> Text | None:
    if discount.conditional:
        return Text("It depends on a condition.")
    if discount.after_first_year:
        return Text("It comes after the first twelve months.")
    if discount.after_vat:
        return Text("It is applied after VAT.")
    return None


def _check_shape(offer: Offer, row: Row) -> None:
    unit, name = row.price.unit, row.owner.name
    foreign = (PriceUnit.PER_KWH, PriceUnit.PER_KW) if offer.is_gas else (PriceUnit.PER_SMC,)
    if unit in foreign:
        raise NotComputable(Text("“{name}” is in a unit of the other commodity.", name=name))
    if row.tier != ANY_CONSUMPTION and unit in (
        PriceUnit.PER_YEAR,
        PriceUnit.PER_KW,
        PriceUnit.ONCE,
    ):
        raise NotComputable(
            Text("“{name}” is a fixed amount that depends on consumption.", name=name)
        )


def _add_component(plan: Plan, offer: Offer, component: Component, result: Indicators[N]) -> None:
    by_unit: dict[PriceUnit, list[Row]] = {}
    energy = energy_unit(offer)
    for price in component.prices:
        if price.unit is PriceUnit.PERCENT:
            raise NotComputable(
                Text("“{name}” is a price given as a percentage.", name=component.name)
            )
        row = plan.coverage.of_price(component, price, by_band=price.unit is energy)
        _check_shape(offer, row)
        if price.upper and price.upper >= NO_LIMIT_FROM:
            result.say(
                Level.WARNING,
                Text(
                    "The very high upper limit of “{name}” is taken literally. To mean no limit, leave it out.",
                    name=component.name,
                ),
            )
        by_unit.setdefault(price.unit, []).append(row)
    for unit, rows in by_unit.items():
        plan.prices[unit].append(rows)


def _add_discount(plan: Plan, offer: Offer, discount: Discount, result: Indicators[N]) -> None:
    name = discount.name
    targets = [code for code in dict.fromkeys(discount.targets) if code not in bands.OF_DISCOUNT]
    if unknown := set(targets) - regulated.OF_GAS - regulated.OF_ELECTRICITY:
        raise NotComputable(
            Text(
                "“{name}” is aimed at {code}, which is neither a band nor a regulated component.",
                name=name,
                code=min(unknown),
            )
        )
    for price in discount.prices:
        row = plan.coverage.of_discount(discount, price)
        _check_shape(offer, row)
        if price.value < 0:
            result.say(
                Level.WARNING,
                Text("The discount “{name}” is negative, so it raises the price.", name=name),
            )
        if price.unit is not PriceUnit.PERCENT:
            plan.discounts[price.unit].append(row)
            if not set(targets) <= set(plan.regulated):
                result.say(
                    Level.WARNING,
                    Text(
                        "“{name}” is aimed at a regulated component that the offer does not charge.",
                        name=name,
                    ),
                )
        elif price.kind is DiscountKind.ON_TUTELA:
            plan.off_index.append(row)
        elif targets:
            _aim(plan, row, targets, result)
        elif price.kind is DiscountKind.SALES:
            plan.general.append(row)
        else:
            raise NotComputable(
                Text("“{name}” is a percentage off a fixed or power fee.", name=name)
            )


def _aim(plan: Plan, row: Row, targets: list[str], result: Indicators[N]) -> None:
    for code in targets:
        if code not in plan.regulated:
            result.say(
                Level.WARNING,
                Text(
                    "“{name}” is aimed at a regulated component that the offer does not charge.",
                    name=row.owner.name,
                ),
            )
        elif code in regulated.YEARLY and (
            row.tier != ANY_CONSUMPTION or row.bands != plan.coverage.bands
        ):
            raise NotComputable(
                Text("“{name}” is a fixed amount that depends on consumption.", name=row.owner.name)
            )
        else:
            plan.aimed[code].append(row)
