"""Spreading a total over periods."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from portal.errors import Refused
from portal.exact import decimals_of, round_half_away
from portal.text import Text


def spread(total: Decimal, profile: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """In proportion to the profile. The running sum is what is rounded, so the parts add up exactly."""
    whole = sum(map(Fraction, profile.values()))
    if not whole:
        raise Refused(Text("The profile has no energy, so nothing can be spread by it."))
    places = max(decimals_of(total) or 0, 3)
    parts, reached, given = {}, Fraction(0), Fraction(0)
    for key, weight in profile.items():
        reached += Fraction(weight) / whole * Fraction(total)
        rounded = Fraction(round_half_away(reached, places))
        parts[key], given = round_half_away(rounded - given, places), rounded
    return parts
