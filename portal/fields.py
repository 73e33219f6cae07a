"""Model fields that keep numbers exact on every database."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import models

from portal.errors import Refused
from portal.exact import round_half_away
from portal.text import Text


class EuroField(models.Field[Any, Any]):
    """A `Decimal` of euro, stored as whole cents: SQLite keeps only 15 digits of a decimal."""

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, cents: int | Decimal | None, *_: object) -> Decimal | None:
        return None if cents is None else round_half_away(Fraction(cents) / 100)

    def get_prep_value(self, value: Decimal | int | None) -> int | None:
        if value is None:
            return None
        cents = Fraction(value) * 100
        if cents.denominator != 1:
            raise ValueError(f"{value} is not a whole number of cents.")
        if abs(cents) >= 10**17:
            raise Refused(
                Text("An amount is too large to be real. Check the units of the figures.")
            )
        return cents.numerator
