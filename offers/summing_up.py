"""What is stored of an offer's indicators. It imports no model, so that a second process can do it."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from offers.indicators import report
from offers.indicators.context import Context, reference_day
from offers.indicators.offer import Offer
from offers.indicators.pricing import indicators
from offers.indicators.results import Indicators
from offers.readers.files import Entry
from offers.readers.sii_xml import Unread, finished
from portal.text import Text

# The yearly consumption of ARERA's typical household, by whether the offer is for gas.
TYPICAL_CONSUMPTION = {False: 2700, True: 1400}
_LARGEST_SORT_KEY = 10**9

Columns = dict[str, Any]


class Met(NamedTuple):
    """A record of an upload, on its way to the report."""

    entry: Entry
    notice: Text | None
    columns: Columns | None = None


def priced(today: date, context: Context, met: Met) -> Met:
    """The context is today's. The few offers that cannot be signed today are priced later."""
    file, record = met.entry
    if isinstance(record, Unread):
        record = finished(record)
    columns = None
    if (
        isinstance(record, Offer)
        and reference_day(record.valid_from, record.valid_to, today) == today
    ):
        columns = result_columns(record, context)
    return Met(Entry(file, record), met.notice, columns)


def result_columns(offer: Offer, context: Context) -> Columns:
    figures = indicators(offer, context)
    official = not figures.reason
    return {
        "stored": report.to_stored(figures),
        "status": figures.status,
        "plausible": figures.plausible,
        "index": figures.index[:100],
        "icf": _sort_key(figures.icf) if official else None,
        "ic": _sort_key(_typical_ic(figures, offer)) if official else None,
    }


def _typical_ic(figures: Indicators[Decimal], offer: Offer) -> Decimal:
    consumption = TYPICAL_CONSUMPTION[offer.is_gas]
    return next(
        cost.value for cost in figures.costs if consumption <= (cost.scope.up_to or consumption)
    )


def _sort_key(value: Decimal | None) -> Decimal | None:
    return value if value is not None and abs(value) < _LARGEST_SORT_KEY else None
