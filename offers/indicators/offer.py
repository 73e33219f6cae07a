"""An offer, whichever file or form it came from. Codes are those of the SII's specification.

Offers are stored as the JSON of these structures: a field may be added with a default, and
never renamed.
"""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct


class Market(StrEnum):
    ELECTRICITY = "01"
    GAS = "02"
    DUAL_FUEL = "03"


class Customer(StrEnum):
    DOMESTIC = "01"
    OTHER_USES = "02"
    CONDOMINIUM = "03"


class Pricing(StrEnum):
    FIXED = "01"
    VARIABLE = "02"
    FLAT = "03"
    MIXED = "04"


class PriceUnit(StrEnum):
    PER_YEAR = "01"
    PER_KW = "02"
    PER_KWH = "03"
    PER_SMC = "04"
    ONCE = "05"
    PERCENT = "06"


class DiscountKind(StrEnum):
    FIXED = "01"
    POWER = "02"
    SALES = "03"
    ON_TUTELA = "04"


class Record(Struct, frozen=True, omit_defaults=True):
    pass


class Period(Record, frozen=True):
    """When in the first year of supply a price holds. It should be given in one way only."""

    first_months: int | None = None
    until: tuple[int, int] | None = None  # Year and month, included.
    calendar_months: tuple[int, ...] = ()


class Price(Record, frozen=True):
    """A row of a component or of a discount."""

    value: Decimal
    unit: PriceUnit
    band: str = ""
    lower: int | None = None
    upper: int | None = None
    period: Period | None = None
    # Of a mixed offer's row: fixed or variable.
    pricing: Pricing | None = None
    # Of a discount's row.
    kind: DiscountKind | None = None


class Component(Record, frozen=True):
    name: str
    prices: tuple[Price, ...]
    optional_green: bool = False


class Discount(Record, frozen=True):
    name: str
    prices: tuple[Price, ...]
    period: Period | None = None
    # Codes of regulated components, or of bands.
    targets: tuple[str, ...] = ()
    conditional: bool = False
    after_first_year: bool = False
    after_vat: bool = False


class Index(Record, frozen=True):
    code: str
    coefficient: Decimal | None = None
    band: str = ""
    other_name: str = ""


class Dispatching(Record, frozen=True):
    code: str
    value: Decimal | None = None
    name: str = ""


class Placet(Record, frozen=True):
    """Only the prices that apply to the offer's type and customer."""

    fee: Decimal
    alpha: Decimal | None = None
    single: Decimal | None = None
    # F1 and F23 for a domestic customer; F1, F2 and F3 for the others.
    bands: tuple[Decimal, ...] = ()


class Offer(Record, frozen=True):
    vat_number: str
    code: str
    market: Market
    customer: Customer
    pricing: Pricing
    name: str = ""
    description: str = ""
    url: str = ""
    valid_from: date | None = None
    valid_to: date | None = None
    all_inclusive: bool = False
    band_scheme: str = ""
    indices: tuple[Index, ...] = ()
    regulated: tuple[str, ...] = ()
    dispatching: tuple[Dispatching, ...] = ()
    components: tuple[Component, ...] = ()
    discounts: tuple[Discount, ...] = ()
    placet: Placet | None = None
    # The fields that the file left out or spelt unreadably, though the offer can be priced.
    flaws: tuple[str, ...] = ()

    @property
    def is_gas(self) -> bool:
        return self.market is Market.GAS

    @property
    def is_domestic(self) -> bool:
        return self.customer is Customer.DOMESTIC
