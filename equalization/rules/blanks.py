"""Which blank parameters would keep which mechanism waiting."""

from decimal import Decimal

from equalization.rules.case import Case
from equalization.rules.periods import period_of
from equalization.rules.settlement import settle
from portal.tables.definitions import Schema, Values

CONNECTED = "company.connected_to_rtn"


def unknown_facts(parameters: Values) -> tuple[str, ...]:
    """In the portal a blank here is no answer: taken as No, it would overpay own use."""
    return () if CONNECTED in parameters else (CONNECTED,)


def held_by_blanks(year: int, schema: Schema, values: Values) -> dict[str, list[str]]:
    """For a company that declares something in every cell, with all other tariffs published."""
    period, one = period_of(year), Decimal(1)
    parameters = dict.fromkeys(period.parameter_cells.keys() - schema.cells.keys(), one) | dict(
        values
    )
    declared = dict.fromkeys(period.declaration.cells, one)
    case = Case(year, parameters, declared, unknown=unknown_facts(parameters))
    return {outcome.code: outcome.missing for outcome in settle(case).waiting}
