"""Rates times volumes: the lines of which every mechanism is made."""

from collections.abc import Callable, Iterable

from equalization.rules.classes import classes
from portal.formulas.terms import Figure, Term, figure, total
from portal.tables.inputs import Inputs
from portal.text import Text

CENTS_PER_EURO = 100


def sum_of_lines(
    symbol: str, label: Text, lines: Iterable[tuple[Text, Term]], *, source: str, key: str = ""
) -> Figure:
    """A sum whose lines are figures of their own, so that each can be opened."""
    line_symbol = f"{symbol},c" if "_" in symbol else f"{symbol}_c"
    figures = [figure(line_symbol, name, term, source=source) for name, term in lines]
    return figure(symbol, label, total(figures), source=source, key=key)


def per_class(letters: str, cents: Callable[[str], Term]) -> list[tuple[Text, Term]]:
    """A line in euro for each tariff class of these contract types."""
    return [
        (Text("Class {code}", code=code), cents(code) / CENTS_PER_EURO) for code in classes(letters)
    ]


def distribution_cents(inputs: Inputs, table: str, code: str) -> Term:
    return (
        inputs[f"tariff.{code}.dis_fixed"] * inputs[f"{table}.{code}.points"]
        + inputs[f"tariff.{code}.dis_power"] * inputs[f"{table}.{code}.power"]
        + inputs[f"tariff.{code}.dis_energy"] * inputs[f"{table}.{code}.energy"]
    )


def transmission_cents(inputs: Inputs, table: str, code: str) -> Term:
    return (
        inputs[f"tariff.{code}.tras_power"] * inputs[f"{table}.{code}.power"]
        + inputs[f"tariff.{code}.tras_energy"] * inputs[f"{table}.{code}.energy"]
    )


def metering_cents(inputs: Inputs, table: str, code: str) -> Term:
    fixed = inputs[f"tariff.{code}.mis_fixed"] + inputs[f"tariff.{code}.res_fixed"]
    per_kwh = inputs[f"tariff.{code}.mis_energy"] + inputs[f"tariff.{code}.res_energy"]
    return fixed * inputs[f"{table}.{code}.points"] + per_kwh * inputs[f"{table}.{code}.energy"]
