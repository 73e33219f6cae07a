from decimal import Decimal
from fractions import Fraction

import pytest

from portal.charts import Movement, waterfall
from portal.formulas.excel import ExcelNotation
from portal.formulas.explanation import Origin, explain
from portal.formulas.notation import Numbers, Symbols
from portal.formulas.storage import Tree
from portal.formulas.terms import (
    Input,
    Op,
    all_of,
    any_of,
    choose,
    exceeds,
    figure,
    minimum,
    missing_inputs,
    rounded,
    total,
)
from portal.text import Text
from portal.units import Unit


def given(name, value):
    return Input(
        Op.INPUT, (), None if value is None else Fraction(value), name, name, Unit.KW, value is None
    )


def named(symbol, term):
    return figure(symbol, Text.verbatim(symbol), term, source="art. 1")


A, B, C, ZERO, GAP = (
    given("a", 6),
    given("b", 4),
    given("c", 3),
    given("zero", 0),
    given("gap", None),
)


@pytest.mark.parametrize(
    ("term", "value", "symbols", "excel"),
    [
        (A - (B - C), 5, "a − (b − c)", "=A1-(B1-C1)"),
        (A - B - C, -1, "a − b − c", "=A1-B1-C1"),
        ((A + B) * C, 30, "(a + b) × c", "=(A1+B1)*C1"),
        (A / (B * C), Fraction(1, 2), "a ÷ (b × c)", "=A1/(B1*C1)"),
        (A / (B / C), Fraction(9, 2), "a ÷ (b ÷ c)", "=A1/(B1/C1)"),
        (-(A + B) * C, -30, "(−(a + b)) × c", "=(-(A1+B1))*C1"),
        (Decimal("0.5") * minimum(A, B), 2, "0.5 × min(a; b)", "=0.5*MIN(N(A1),N(B1))"),
        (rounded(B / C), Fraction("1.33"), "round(b ÷ c; 2)", "=ROUND(ROUND(B1/C1,9),2)"),
        (
            C + choose(exceeds(A, B), A, 0),
            9,
            "c + (if a > b then a, else 0)",
            "=C1+IF(IF(ROUND(A1-B1,9)>0,1,0),A1,0)",
        ),
    ],
)
def test_one_formula_reads_three_ways(term, value, symbols, excel):
    assert term.value == value
    assert Symbols().write(term) == symbols
    assert ExcelNotation({"a": "A1", "b": "B1", "c": "C1"}, {}).formula(term) == excel


@pytest.mark.parametrize(
    ("term", "value"),
    [
        (GAP * ZERO, 0),
        ((GAP + A) * ZERO, 0),
        (choose(ZERO, GAP, A), 6),
        (all_of(ZERO, GAP), 0),
        (any_of(exceeds(A, B), GAP), 1),
    ],
)
def test_a_missing_input_that_cannot_matter_is_not_missed(term, value):
    assert (term.value, missing_inputs(term)) == (value, [])


def test_every_missing_input_that_matters_is_named():
    term = (
        GAP * A
        + given("idle", None) * ZERO
        + choose(ZERO, given("untaken", None), given("taken", None))
    )
    assert (term.value, missing_inputs(term)) == (None, ["gap", "taken"])


def test_floats_and_hidden_conditions_are_refused():
    with pytest.raises(TypeError, match="not exact"):
        A * 0.1
    with pytest.raises(TypeError, match="choose"):
        bool(A)


def test_a_stored_term_keeps_its_value_shape_and_sharing():
    third = named("third", A / 18)
    root = Tree.load(Tree.of({"root": named("sum", third + third * B)}).dump()).roots["root"]
    assert root.value == Fraction(5, 3)
    assert Numbers().write(root.formula) == "0.3333 + 0.3333 × 4"
    assert root.formula.operands[0] is root.formula.operands[1].operands[0]


def test_an_explanation_follows_the_branch_taken_and_folds_zero_lines():
    lines = named("S", total([named("line", A * B), named("line", ZERO * B)]))
    step = explain(
        named("X", choose(ZERO, C, lines)), lambda address: Origin(Text.verbatim(address), "")
    )
    assert [part.symbol for part in step.parts] == ["zero", "S"]
    summed = step.parts[1]
    assert (summed.in_symbols, len(summed.parts), summed.zero_lines) == ("Σ line", 1, 1)
    assert summed.parts[0].in_numbers == "6 × 4"


def test_waterfall_bars_start_where_the_last_one_ended():
    label = Text.verbatim("")
    bars = waterfall(
        [
            Movement("", label, Fraction(60)),
            Movement("", label, Fraction(-100)),
            Movement("", label, Fraction(-40), True),
        ]
    )
    assert [(bar.left, bar.width, bar.tone) for bar in bars] == [
        ("39.84%", "59.76%", "up"),
        ("0.00%", "99.60%", "down"),
        ("0.00%", "39.84%", "total"),
    ]
