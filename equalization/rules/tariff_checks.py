"""Rates are kept in cents, and some sources print them in euro: catch the slip by 100."""

from collections.abc import Iterator
from decimal import Decimal
from fnmatch import fnmatchcase
from itertools import groupby

from portal.tables.checks import Finding, warning
from portal.tables.definitions import Schema, Values
from portal.text import Text

# A true rate may be a few times the usual one. A slip by 100 still lands beyond this.
SUSPECT_FACTOR = 25

# Orders of magnitude in cents, for a rate that has no value last year. The first match counts.
USUAL_RATES = {
    "tariff.[TB]*.dis_fixed": "600",
    "tariff.M*.dis_fixed": "40000",
    "tariff.A*.dis_fixed": "2000000",
    "tariff.?TIP.dis_energy": "1",
    "tariff.BTVE.dis_energy": "6",
    "tariff.*.dis_energy": "0.05",
    "tariff.[TB]*.surcharge": "50",
    "tariff.*.surcharge": "2500",
    "tariff.[TB]*.mis_fixed": "2000",
    "tariff.M*.mis_fixed": "23000",
    "tariff.A*.mis_fixed": "130000",
    "tariff.*.mis_energy": "0.06",
    "tariff.*.res_fixed": "220",
    "tariff.*.res_energy": "0.006",
    "tariff.A*.tras_energy": "0.06",
    "tariff.*.tras_energy": "1",
    "tariff.*_power": "2500",
    "exchange_rate.*.power": "2000",
    "exchange_rate.A*.energy": "0.06",
    "exchange_rate.*.energy": "1",
    "reactive_rate.*": "0.5",
    "ctr.power": "1000",
    "ctr.energy": "0.07",
    "residual.rate": "230",
    "reference.q1": "17000",
    "reference.a.*_points": "3500",
    "reference.d.*_points": "13000",
    "reference.f.*_points": "400000",
    "reference.[ghi].*_points": "1000000",
    "reference.[bce].*_energy": "1",
    "reference_mis.*_points": "450",
    "reference_mis.*_energy": "0.016",
}


def _usual(address: str, last_year: Values) -> Decimal | None:
    for pattern, usual in USUAL_RATES.items():
        if fnmatchcase(address, pattern):
            # A rate of zero last year gives no scale either.
            return last_year[address] if last_year.get(address) else Decimal(usual)
    return None


def _slip(address: str, values: Values, last_year: Values) -> int:
    """1 if the rate is far too high, -1 if it is far too low, else 0."""
    rate = values.get(address)
    if not rate or (usual := _usual(address, last_year)) is None:
        return 0
    return (rate > usual * SUSPECT_FACTOR) - (rate * SUSPECT_FACTOR < usual)


def _slips(schema: Schema, values: Values, last_year: Values) -> Iterator[tuple[int, str]]:
    for address in schema.cells:
        if slip := _slip(address, values, last_year):
            yield slip, address


def check_tariffs(schema: Schema, values: Values, last_year: Values) -> list[Finding]:
    """One finding for a whole table that went the same way, since it has one cause."""
    messages = {
        -1: Text("About 100 times lower than usual. Was it entered in euro instead of cents?"),
        1: Text("About 100 times higher than usual. Was it turned into cents twice?"),
    }
    groups = groupby(
        _slips(schema, values, last_year), lambda found: (found[0], schema.cells[found[1]].table)
    )
    return [
        warning("rate_off_by_100", [address for _, address in found], messages[slip])
        for (slip, _), found in groups
    ]
