"""RT: equalization of transmission costs. Both periods have the same formula."""

from equalization.rules.charges import CENTS_PER_EURO, per_class, sum_of_lines, transmission_cents
from equalization.rules.citations import Citations
from equalization.rules.classes import ALL, LEVEL_ROWS
from portal.formulas.terms import Figure, Term, figure, rounded
from portal.tables.inputs import Inputs
from portal.text import Text


def amount(inputs: Inputs, cite: Citations) -> Figure:
    gap = rounded(cost(inputs, cite.transmission) - revenue(inputs, cite.transmission))
    return figure(
        "RT", Text("Equalization of transmission costs"), gap, source=cite.transmission, key="RT"
    )


def cost(inputs: Inputs, source: str) -> Figure:
    cents = inputs["ctr.power"] * inputs["rtn.power"] + inputs["ctr.energy"] * inputs["rtn.energy"]
    rtn = figure(
        "C_RTN",
        Text("Paid for withdrawals from the RTN"),
        cents / CENTS_PER_EURO,
        source=source,
    )
    others = sum_of_lines(
        "C_imm",
        Text("Paid to other distributors"),
        _exchanges(inputs, "in"),
        source=source,
    )
    return figure("C_TRAS", Text("Cost of transmission"), rtn + others, source=source, key="C_tras")


def revenue(inputs: Inputs, source: str) -> Figure:
    lines = per_class(ALL, lambda code: transmission_cents(inputs, "volumes", code))
    customers = sum_of_lines("R_clienti", Text("Charged to end customers"), lines, source=source)
    others = sum_of_lines(
        "R_ced",
        Text("Charged to other distributors"),
        _exchanges(inputs, "out"),
        source=source,
    )
    return figure(
        "R_TRAS",
        Text("Revenue from transmission"),
        customers + others,
        source=source,
        key="R_tras",
    )


def _exchanges(inputs: Inputs, direction: str) -> list[tuple[Text, Term]]:
    def cents(level: str) -> Term:
        return (
            inputs[f"exchange_rate.{level}.power"] * inputs[f"exchange.{level}.power_{direction}"]
            + inputs[f"exchange_rate.{level}.energy"]
            * inputs[f"exchange.{level}.energy_{direction}"]
        )

    return [(level.label, cents(level.key) / CENTS_PER_EURO) for level in LEVEL_ROWS]
