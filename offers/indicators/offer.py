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
    # Only an offer that is sent without prices can be so, and there its code is 04.
    OTHER = "99"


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

    def months_from(self, day: date) -> int:
        """How many it lasts from that day's month, unless it is given in calendar months."""
        if self.until:
            return (self.until[0] - day.year) * 12 + self.until[1] - day.month + 1
        return self.first_months or 0

    @property
    def is_given_twice(self) -> bool:
        return (self.first_months is not None) + bool(self.until) + bool(self.calendar_months) > 1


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
    description: str = ""
    # Standard or optional, and the macro-area.
    kind: str = ""
    area: str = ""


class Discount(Record, frozen=True):
    name: str
    prices: tuple[Price, ...]
    period: Period | None = None
    # Codes of regulated components, or of bands.
    targets: tuple[str, ...] = ()
    conditional: bool = False
    after_first_year: bool = False
    after_vat: bool = False
    description: str = ""
    # The codes behind the three answers above.
    condition: str = ""
    validity: str = ""
    vat: str = ""
    condition_text: str = ""


class Index(Record, frozen=True):
    code: str
    coefficient: Decimal | None = None
    band: str = ""
    other_name: str = ""


class Dispatching(Record, frozen=True):
    code: str
    value: Decimal | None = None
    name: str = ""
    description: str = ""


class Placet(Record, frozen=True):
    """Only the prices that apply to the offer's type and customer."""

    fee: Decimal
    alpha: Decimal | None = None
    single: Decimal | None = None
    # F1 and F23 for a domestic customer; F1, F2 and F3 for the others.
    bands: tuple[Decimal, ...] = ()


class Limits(Record, frozen=True):
    """Whom an offer is for. Each is as it was written."""

    residents: str = ""
    least_kwh: str = ""
    most_kwh: str = ""
    least_kw: str = ""
    most_kw: str = ""


class Clause(Record, frozen=True):
    """A condition of the contract."""

    kind: str
    description: str
    limiting: str
    other_kind: str = ""


class Service(Record, frozen=True):
    name: str
    description: str
    area: str = ""
    other_area: str = ""


class Details(Record, frozen=True):
    """What the SII asks for and no price depends on. A wrong value is kept, for the checks to name."""

    sold_alone: str = ""
    occasions: tuple[str, ...] = ()
    duration: str = ""
    guarantees: str = ""
    channels: tuple[str, ...] = ()
    other_channel: str = ""
    phone: str = ""
    site: str = ""
    starts_at: str = "00:00:00"
    ends_at: str = "23:59:59"
    joint_electricity: tuple[str, ...] = ()
    joint_gas: tuple[str, ...] = ()
    payments: tuple[str, ...] = ()
    other_payment: str = ""
    # Monday to Sunday, then holidays.
    timetable: tuple[str, ...] = ()
    clauses: tuple[Clause, ...] = ()
    regions: tuple[str, ...] = ()
    provinces: tuple[str, ...] = ()
    towns: tuple[str, ...] = ()
    services: tuple[Service, ...] = ()
    # Of a PLACET offer: whether its contract is ARERA's model.
    model_contract: str = ""
    # Of an offer that is sent without prices.
    discount_kinds: tuple[str, ...] = ()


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
    # The code of an all-inclusive offer, and the consumption that the fee of type 02 pays for.
    inclusive_kind: str = ""
    included: str = ""
    # It came in the format for offers that Portale Offerte cannot simulate.
    is_unpriced: bool = False
    limits: Limits = Limits()
    # Only a seller's own offers have them, and the descriptions and codes of their parts.
    details: Details | None = None

    @property
    def is_gas(self) -> bool:
        return self.market is Market.GAS

    @property
    def has_prices(self) -> bool:
        return bool(
            self.placet
            or self.regulated
            or any(each.prices for each in self.components)
            or any(each.prices for each in self.discounts)
        )

    @property
    def is_domestic(self) -> bool:
        return self.customer is Customer.DOMESTIC
