from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from equalization.rules.periods import period_of
from portal.errors import Refused
from portal.exact import format_number
from portal.numbers.columns import parse_cell
from portal.numbers.parsing import Ambiguous, Convention, conventions_in, parse_number

CELLS = period_of(2022).cells
POINTS, SIGNED, FLAG = (
    CELLS[address].column
    for address in ("volumes.TD.points", "other_use.net_revenue", "perimeter.changed")
)
numbers = st.integers(0, 8).flatmap(lambda places: st.decimals(-(10**14), 10**14, places=places))


@pytest.mark.parametrize("convention", [None, *Convention])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.234.567,89", "1234567.89"),
        ("1,234,567.89", "1234567.89"),
        ("1 234 567,89", "1234567.89"),
        ("1\u00a0234\u202f567,89", "1234567.89"),
        ("1'234'567.89", "1234567.89"),
        ("0.125", "0.125"),
        ("0,125", "0.125"),
        (",5", "0.5"),
        ("12.5", "12.5"),
        ("1,5E-05", "0.000015"),
        ("4.783817e+04", "47838.17"),
        ("1234.567", "1234.567"),
        ("1.234.567", "1234567"),
        (" −1.234,50 € ", "-1234.5"),
        ("€ -12,5", "-12.5"),
        ("(1,234.50)", "-1234.5"),
        ("\u200e+7", "7"),
    ],
)
def test_a_number_that_can_mean_one_thing_needs_no_convention(text, value, convention):
    assert parse_number(text, convention) == Decimal(value)


@pytest.mark.parametrize(
    ("text", "italian", "english"), [("1.234", "1234", "1.234"), ("6,000", "6", "6000")]
)
def test_a_number_that_can_mean_two_things_follows_the_convention(text, italian, english):
    assert parse_number(text, Convention.ITALIAN) == Decimal(italian)
    assert parse_number(text, Convention.ENGLISH) == Decimal(english)
    with pytest.raises(Ambiguous):
        parse_number(text, None)


@pytest.mark.parametrize(
    "text",
    [
        "1.2.3",
        "12,34.5",
        "NaN",
        "inf",
        "1_000",
        "12 34",
        "1.234 567",
        "١٢",
        "--1",
        "1,",
        ".",
        "5%",
        "9" * 100,
    ],
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(Refused, match="is not a number"):
        parse_number(text, Convention.ITALIAN)


@pytest.mark.parametrize("text", ["1e999", "1e999999999", "1,23457E+11"])
def test_scientific_notation_is_refused_by_name(text):
    with pytest.raises(Refused, match="scientific notation"):
        parse_number(text, Convention.ITALIAN)


@given(numbers, st.sampled_from(["it", "en"]))
def test_what_a_page_shows_reads_back_the_same(value, language):
    assert parse_number(format_number(value, language), Convention.of_language(language)) == value


@given(numbers, st.sampled_from(["it", "en"]))
def test_without_a_convention_a_number_is_right_or_called_ambiguous(value, language):
    try:
        read = parse_number(format_number(value, language), None)
    except Ambiguous:
        read = value
    assert read == value


@given(st.text("0123456789.,' -+e€()", max_size=12) | st.text(max_size=8))
def test_any_text_is_a_finite_number_or_a_refusal(text):
    try:
        assert parse_number(text, Convention.ITALIAN).is_finite()
    except Refused:
        assert not (text.isascii() and text.isdigit())


def test_only_unambiguous_numbers_prove_a_convention():
    assert conventions_in(["1.234", "12", "word"]) == set()
    assert conventions_in(["1.234", "0,5"]) == {Convention.ITALIAN}
    assert conventions_in(["1,234,567"]) == {Convention.ENGLISH}


@pytest.mark.parametrize(
    ("text", "column", "value"),
    [
        (" ", POINTS, None),
        ("0", POINTS, 0),
        (" -   ", POINTS, 0),
        ("-5", SIGNED, -5),
        ("Sì", FLAG, 1),
        ("FALSO", FLAG, 0),
    ],
)
def test_a_cell_tells_blank_from_zero(text, column, value):
    assert parse_cell(text, column, None) == value


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("-5", POINTS, "negative"),
        ("2", FLAG, "Only 1"),
        ("maybe", FLAG, "Only 1"),
        ("1" + "0" * 15, POINTS, "Out of range"),
        ("0." + "0" * 20 + "1", POINTS, "decimals"),
    ],
)
def test_a_cell_refuses_what_its_column_cannot_hold(text, column, cause):
    with pytest.raises(Refused, match=cause):
        parse_cell(text, column, None)
