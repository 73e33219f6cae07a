"""Wheeling on round numbers: every hour is F1, and a kW costs one euro an hour."""

from datetime import date
from decimal import Decimal
from io import BytesIO

from equalization.rules.wheeling.parameters import CALENDAR, EXCHANGE, PRICES, RATES
from equalization.wheeling import billing, readings
from equalization.wheeling.models import Commitment, Contract
from equalization.wheeling.parameters import ParameterWorkspace
from portal.curves.bands import add_months, hour_number, hour_start
from tests.support.world import publish, run_jobs

YEAR = 2001
PARAMETERS = {
    **dict.fromkeys([*CALENDAR.cells, *EXCHANGE.cells], Decimal(1)),
    **dict.fromkeys(RATES.cells, Decimal(100)),
    **{
        address: Decimal({"surplus": 4, "deficit": 9, "ct": 3}[address.split(".")[2]])
        for address in PRICES.cells
    },
    "terms.overrun_multiple": Decimal(5),
    "terms.metering_fee": Decimal(0),
}


def hours_of(month, months=1, year=YEAR):
    first = date(year, month, 1)
    return range(hour_number(first), hour_number(add_months(first, months)))


def curve(kwh, month=1, months=2, without=()):
    hours = [hour for hour in hours_of(month, months) if hour not in without]
    return "".join(f"{hour_start(hour):%d/%m/%Y %H:%M};{kwh}\n" for hour in hours)


def publish_parameters(world, changes=None, year=YEAR):
    return publish(ParameterWorkspace.open_for(year, world.analyst), PARAMETERS | (changes or {}))


def contract_of(world):
    """A plant D and a customer R, with 100 kW each, for four months."""
    contract = Contract.objects.create(
        company=world.company,
        name="VT-1",
        applicant="Cliente",
        starts=date(YEAR, 1, 1),
        ends=date(YEAR, 4, 30),
    )
    for point in (
        contract.points.create(kind="delivery", code="D", exchange_table="10"),
        contract.points.create(kind="redelivery", code="R"),
    ):
        Commitment.objects.create(point=point, f1=100)
    return contract


def upload(world, contract, files, **options):
    named = [(name, BytesIO(text.encode())) for name, text in files.items()]
    received = readings.receive(contract, named, world.clerk, **options)
    run_jobs()
    received.refresh_from_db()
    return received


def compute(world, contract, year=YEAR):
    billing.start(contract, year, world.clerk)
    run_jobs()
    return billing.latest_documents(contract, year)


def billed_contract(world):
    publish_parameters(world)
    contract = contract_of(world)
    upload(world, contract, {"D.csv": curve(100), "R.csv": curve(90)})
    compute(world, contract)
    return contract
