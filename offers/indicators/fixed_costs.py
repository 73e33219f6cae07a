"""ICF and IP of a free-market offer."""

from collections.abc import Sequence
from functools import partial

from offers.indicators import bands, regulated
from offers.indicators.arithmetic import Arithmetic
from offers.indicators.context import Context
from offers.indicators.coverage import ALL_YEAR, ANY_CONSUMPTION, Row, in_force, partition
from offers.indicators.offer import Discount, Offer, PriceUnit
from offers.indicators.placet import ICF_LABEL, IP_LABEL
from offers.indicators.plan import Plan
from offers.indicators.results import Indicators, Level, N, NotComputable
from portal.text import Text
from portal.units import Unit


def given(calc: Arithmetic[N], symbol: str, row: Row, unit: Unit) -> N:
    return calc.given(symbol, row.price.value, unit, partial(Text.verbatim, row.owner.name))


def over_the_year(amount: N, months: int) -> N:
    return amount if months == ALL_YEAR else amount * months.bit_count() / 12


def less(calc: Arithmetic[N], charges: Sequence[N], discounts: Sequence[N]) -> N:
    amount = calc.total(charges)
    for discount in discounts:
        amount = amount - discount
    return amount


def note_gap(name: str, result: Indicators[N]) -> None:
    result.say(
        Level.WARNING,
        Text(
            "“{name}” has no price for some bands, months or consumption. There it costs nothing.",
            name=name,
        ),
    )


def fixed_cost(
    calc: Arithmetic[N], offer: Offer, plan: Plan, context: Context, result: Indicators[N]
) -> N:
    charges = _averaged(calc, plan.prices[PriceUnit.PER_YEAR], "CI_fix", Unit.EURO_PER_YEAR, result)
    charges += [
        given(calc, "CI_UT", row, Unit.EURO)
        for rows in plan.prices[PriceUnit.ONCE]
        for row in _charged_once(rows)
    ]
    for code in plan.regulated:
        if code in regulated.YEARLY:
            charge = calc.parameter(regulated.parameter_of(code, offer, context.rules))
            cuts = [
                over_the_year(given(calc, "β", row, Unit.PERCENT), row.months)
                for row in plan.aimed[code]
            ]
            charges.append(charge * (1 - calc.total(cuts) / 100) if cuts else charge)
    charges += regulated.disp_bt(calc, offer, context.rules)
    rows = plan.discounts[PriceUnit.PER_YEAR] + plan.discounts[PriceUnit.ONCE]
    discounts = [_in_the_first_year(calc, row, context) for row in rows]
    return calc.figure("ICF", less(calc, charges, discounts), Unit.EURO_PER_YEAR, ICF_LABEL)


def _in_the_first_year(calc: Arithmetic[N], row: Row, context: Context) -> N:
    """A sum in euro that is given over more than twelve months counts only in part."""
    amount = given(calc, "Sconto_UT", row, Unit.EURO)
    period = row.owner.period if isinstance(row.owner, Discount) else None
    months = period.months_from(context.day) if period else 0
    is_spread = context.edition > 1 and row.price.unit is PriceUnit.ONCE and months > 12
    return amount * 12 / months if is_spread else amount


def power_cost(calc: Arithmetic[N], plan: Plan, result: Indicators[N]) -> N:
    charges = _averaged(calc, plan.prices[PriceUnit.PER_KW], "CI_pot", Unit.EURO_PER_KW, result)
    discounts = [
        over_the_year(given(calc, "Sconto_pot", row, Unit.EURO_PER_KW), row.months)
        for row in plan.discounts[PriceUnit.PER_KW]
    ]
    return calc.figure("IP", less(calc, charges, discounts), Unit.EURO_PER_KW, IP_LABEL)


def _by_months(rows: list[Row]) -> list[tuple[int, Row | None]]:
    parts = partition(ALL_YEAR, [row.months for row in rows])
    return [(months, in_force(rows, bands.WHOLE_DAY, months, ANY_CONSUMPTION)) for months in parts]


def _averaged(
    calc: Arithmetic[N], components: list[list[Row]], symbol: str, unit: Unit, result: Indicators[N]
) -> list[N]:
    parts = []
    for rows in components:
        for months, row in _by_months(rows):
            if row:
                parts.append(over_the_year(given(calc, symbol, row, unit), months))
            else:
                note_gap(rows[0].owner.name, result)
    return parts


def _charged_once(rows: list[Row]) -> list[Row]:
    charged = list(dict.fromkeys(row for _, row in _by_months(rows) if row))
    if len(charged) > 1 and any(row.is_default for row in charged):
        raise NotComputable(
            Text(
                "“{name}” has two prices for the same band, month and tier.",
                name=rows[0].owner.name,
            )
        )
    return charged
