"""Exact numbers: the one rounding rule, and their spelling for storage and for people."""

from decimal import Decimal
from fractions import Fraction

Number = int | Decimal | Fraction

# Enough for the product of two inputs with every decimal they may have.
_MOST_DECIMALS = 64
_ITALIAN_MARKS = str.maketrans(",.", ".,")


def round_half_away(value: Number, places: int = 2) -> Decimal:
    """Round as accountants and Excel do: 0.005 gives 0.01, and -0.005 gives -0.01."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    sign = "-" if numerator < 0 and units else ""
    # Built from text, because Decimal arithmetic would round to the context's 28 digits.
    return Decimal(f"{sign}{units}e-{places}")


def decimals_of(value: Number) -> int | None:
    """How many decimals spell the value in full, or None if they never end."""
    denominator = value.as_integer_ratio()[1]
    power = 1
    for places in range(_MOST_DECIMALS):
        if power % denominator == 0:
            return places
        power *= 10
    return None


def exact_text(value: Number) -> str:
    """The shortest lossless spelling, such as `1234.5` or `1/3`. `Fraction` reads it back."""
    if isinstance(value, Decimal) and value:
        text = f"{value:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    places = decimals_of(value)
    if places is None:
        return str(Fraction(value))
    return f"{round_half_away(value, places):f}"


def format_number(value: Number, language: str, *, least: int = 0, most: int = 20) -> str:
    """Group the thousands, and show between `least` and `most` decimals."""
    needed = decimals_of(value)
    places = most if needed is None else min(max(needed, least), most)
    english = f"{round_half_away(value, places):,f}"
    return english.translate(_ITALIAN_MARKS) if language == "it" else english


def spreadsheet_number(value: float) -> Decimal:
    """A spreadsheet's binary number without its noise: 15 digits, and at most 15 decimals."""
    trimmed = Decimal(f"{value:.15g}")
    return round_half_away(trimmed, 15) if abs(value) < 1 else trimmed
