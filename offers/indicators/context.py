"""All that an offer's indicators depend on, apart from the offer."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

LAST_DAY_OF_1_02 = date(2026, 3, 31)
# It goes up when a reading is corrected. A stored result names its own, so that it still replays.
# 2: an offer with no prices, a discount in euro that outlasts the year, and QTint and QTpsv.
EDITION = 2


class Rules(StrEnum):
    V1_02 = "1.02"
    V2_0 = "2.0"

    @classmethod
    def on(cls, day: date) -> "Rules":
        return cls.V1_02 if day <= LAST_DAY_OF_1_02 else cls.V2_0


class Protection(StrEnum):
    """The last-resort service that a non-domestic customer is entitled to."""

    SALVAGUARDIA = "salvaguardia"
    TUTELE_GRADUALI = "tutele-graduali"


@dataclass(frozen=True)
class Context:
    # The first year of supply starts in this day's month.
    day: date
    rules: Rules
    parameters: Mapping[str, Decimal]
    protection: Protection | None = None
    edition: int = EDITION


def reference_day(valid_from: date | None, valid_to: date | None, today: date) -> date:
    """Today, or the nearest day on which the offer can be signed."""
    return min(max(today, valid_from or today), valid_to or date.max)
