from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.exact import exact_text, format_number, round_half_away
from portal.fields import EuroField
from portal.text import Text


@pytest.mark.parametrize(
    ("value", "cents"),
    [
        ("0.005", "0.01"),
        ("-0.005", "-0.01"),
        ("0.025", "0.03"),
        ("-0.004", "0.00"),
        ("2/3", "0.67"),
    ],
)
def test_halves_round_away_from_zero(value, cents):
    assert str(round_half_away(Fraction(value))) == cents


@given(st.decimals(-(10**12), 10**12, places=5))
def test_rounding_agrees_with_the_decimal_module(value):
    assert round_half_away(value) == value.quantize(Decimal("0.01"), ROUND_HALF_UP)


def test_rounding_keeps_more_digits_than_the_decimal_context():
    assert str(round_half_away(Fraction(10**40 + 1, 100))) == "1" + "0" * 38 + ".01"


@given(st.fractions())
def test_exact_text_loses_nothing(value):
    assert Fraction(exact_text(value)) == value


def test_numbers_are_spelt_by_language():
    assert format_number(Decimal("1234567.8"), "it", least=2) == "1.234.567,80"
    assert format_number(Decimal("1234567.80"), "en") == "1,234,567.8"


def test_text_survives_storage():
    text = Text(
        "{year}: {amount} {unit}", year=2024, amount=Decimal("1234.5"), unit=Text.verbatim("{kW}")
    )
    assert str(Text.from_json(text.to_json())) == "2024: 1,234.5 {kW}"


def test_euro_are_stored_as_whole_cents():
    field = EuroField()
    assert field.get_prep_value(Decimal("-12345678901234.56")) == -1234567890123456
    assert field.from_db_value(-1234567890123456) == Decimal("-12345678901234.56")
    with pytest.raises(ValueError, match="whole number of cents"):
        field.get_prep_value(Decimal("0.001"))
