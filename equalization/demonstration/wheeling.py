"""An invented wheeling contract with a year of readings, on invented parameters."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from math import cos, tau
from random import Random

from equalization.demonstration.clock import on, run_jobs
from equalization.rules.wheeling.parameters import BANDS
from equalization.wheeling import billing, readings, terms
from equalization.wheeling.models import Commitment, Contract, Outage, Point, Sharing
from equalization.wheeling.parameters import ParameterWorkspace
from portal import demo_support
from portal.companies.models import Company, User
from portal.curves.bands import ROME, hour_number, hour_start
from portal.text import Text

YEAR = 2025
# A band for each hour of the day.
_DAYS = {
    "season1": "444444422112222221122244",
    "season2": "444444433222333333333344",
    "season3": "4" * 24,
    "rest": "4" * 24,
}
_SEASONS = "111222232111"
_WORTH = {"10": (10, 7, 5, 3), "11": (10, 6, 4, 3), "12": (10, 8, 7, 6)}


def parameters() -> dict[str, Decimal]:
    values: dict[str, object] = {
        "terms.overrun_multiple": 5,
        "terms.metering_fee": 720,
        "holiday.saturday": 1,
    }
    values |= {f"month.{month:02}.season": season for month, season in enumerate(_SEASONS, 1)}
    values |= {
        f"hour.{hour:02}.{day}": band
        for day, bands in _DAYS.items()
        for hour, band in enumerate(bands)
    }
    for band, rate in zip(BANDS, ("0.9", "0.5", "0.3", "0.1"), strict=True):
        values |= {f"rate.{band}.delivery": Decimal(rate) / 2, f"rate.{band}.redelivery": rate}
    for table, worth in _WORTH.items():
        for row, given in zip(BANDS, worth, strict=True):
            for column, taken in zip(BANDS, worth, strict=True):
                values[f"exchange.{table}.{row}.{column}"] = round(
                    Decimal("0.95") * given / taken, 3
                )
    for period in range(1, 7):
        ct = Decimal("3.4") + Decimal(period) / 20
        values |= {
            f"price.{period}.ct": ct,
            f"price.{period}.surplus": ct + 1,
            f"price.{period}.deficit": ct + 5,
        }
    return {address: Decimal(str(value)) for address, value in values.items()}


def _at(month: int, day: int, hour: int, minute: int = 0) -> datetime:
    return datetime(YEAR, month, day, hour, minute, tzinfo=ROME)


def _works(start: datetime) -> bool:
    return start.isoweekday() < 6 and 6 <= start.hour < 20 and start.month != 8


def _mill_is_off(start: datetime) -> bool:
    return _at(9, 16, 8) <= start < _at(9, 16, 14)


_KW: dict[str, Callable[[datetime], float]] = {
    "IDRO": lambda start: (
        0
        if _at(3, 12, 10) <= start < _at(3, 12, 15)
        else 1300 + 500 * cos(tau * (start.month - 6) / 12)
    ),
    "COGE": lambda start: 1850 if _works(start) else 300,
    "CARTA": lambda start: 0 if _mill_is_off(start) else 1650 if _works(start) else 1000,
    "CARTA-E": lambda start: 400 if _mill_is_off(start) else 0,
    "FONDE": lambda start: 840 if _works(start) else 120,
    "FRIGO": lambda start: 620 + 170 * cos(tau * (start.month - 7) / 12),
}


def _file(code: str) -> tuple[str, BytesIO]:
    noise = Random(code)
    starts = map(
        hour_start, range(hour_number(date(YEAR, 1, 1)), hour_number(date(YEAR + 1, 1, 1)))
    )
    lines = (
        f"{start:%d/%m/%Y %H:%M};{round(_KW[code](start) * noise.uniform(0.9, 1.1))}"
        for start in starts
    )
    return f"{code} {YEAR}.csv", BytesIO("\n".join(["Ora;kWh", *lines]).encode())


def _record(company: Company, user: User) -> Contract:
    contract = Contract(
        company=company,
        name="VT-2025-01",
        applicant="Consorzio Valle Operosa",
        starts=date(YEAR, 1, 1),
    )
    terms.save(
        contract,
        contract,
        user,
        Text("{first}: {second}", first=Text("Contract"), second=contract.name),
        "",
    )

    def point(kind: str, code: str, name: str, kw: int, **others: object) -> Point:
        made = contract.points.create(kind=kind, code=code, name=name, **others)
        if kw:
            Commitment.objects.create(point=made, f1=kw)
        return made

    river = point(
        "delivery",
        "IDRO",
        "Centrale del Rio Torbo",
        1900,
        exchange_table="10",
        toll_percent=2,
        restart_minutes=45,
    )
    point(
        "delivery",
        "COGE",
        "Cogeneratore",
        2000,
        exchange_table="11",
        toll_percent=Decimal("1.5"),
        restart_minutes=90,
    )
    mill = point("redelivery", "CARTA", "Cartiera", 1800)
    foundry = point("redelivery", "FONDE", "Fonderia", 700, is_first_contract=True)
    store = point("redelivery", "FRIGO", "Magazzino frigorifero", 600)
    point("emergency", "CARTA-E", "Linea di riserva", 500, main=mill)
    Commitment.objects.create(point=foundry, requested_on=date(YEAR, 3, 10), f1=850, f4=200)
    Sharing.objects.create(
        point=store, holds_from=contract.starts, wheeling_contracts=1, wheeling_kw=300
    )
    Outage.objects.create(
        point=river, cause="trip", start=_at(3, 12, 9, 50), end=_at(3, 12, 14, 10)
    )
    Outage.objects.create(point=foundry, cause="fault", start=_at(6, 4, 11), end=_at(6, 4, 11, 2))
    Outage.objects.create(point=mill, cause="maintenance", start=_at(9, 16, 8), end=_at(9, 16, 14))
    return contract


def load(company: Company, user: User) -> None:
    with on(date(YEAR, 1, 10)):
        demo_support.publish(
            ParameterWorkspace.open_for(YEAR, demo_support.analyst()), parameters()
        )
        contract = _record(company, user)
    with on(date(YEAR + 1, 1, 12)):
        readings.receive(contract, [*map(_file, _KW)], user)
        run_jobs()
        billing.start(contract, YEAR, user)
        run_jobs()
