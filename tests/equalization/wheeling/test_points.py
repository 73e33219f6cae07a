"""What follows from a point's history and its other contracts, as an operator records them.

A kW costs 1 € an hour, an ordinary overrun 5 times that, and January has 744 hours. A surplus gets
4 cents and a deficit costs 9. Each statement is also replayed by `reconcile`.
"""

import json
from datetime import date, datetime
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from equalization.rules.wheeling.parameters import CALENDAR
from equalization.wheeling import billing, readings
from equalization.wheeling.models import Billing, Commitment, Contract, Document
from equalization.wheeling.parameters import ParameterWorkspace
from portal.curves.bands import ROME
from portal.jobs.services import enqueue
from tests.support import wheeling
from tests.support.pages import downloaded, open_workbook, pdf_text, text_of
from tests.support.wheeling import hours_of
from tests.support.world import publish, run_jobs

STATEMENT, RECONCILIATION = "wheeling-statement", "wheeling"
JANUARY = date(2001, 1, 1)
# Every day has six hours of F2 (0 to 5), a quarter of the year. The others are F1.
NIGHTS = {
    address: Decimal(2 if int(address.split(".")[1]) < 6 else 1)
    for address in CALENDAR.cells
    if address.startswith("hour.")
}


class Operator:
    def __init__(self, world, client, folder):
        self.world, self.client, self.folder = world, client, folder

    def contract(self, name="VT-1", starts=JANUARY, ends=date(2001, 2, 28)):
        return Contract.objects.create(
            company=self.world.company, name=name, applicant="Cliente", starts=starts, ends=ends
        )

    def point(self, contract, code="R", kw=100, kind="redelivery", **terms):
        point = contract.points.create(kind=kind, code=code, **terms)
        Commitment.objects.create(point=point, f1=kw)
        return point

    def plant(self, contract):
        return self.point(contract, "D", kind="delivery", exchange_table="10")

    def meter(self, point, kwh, hours=None, peaks=None):
        values = dict.fromkeys(hours or hours_of(1, 2), kwh) | (peaks or {})
        readings.store(point, {hour: Decimal(value) for hour, value in values.items()})

    def add(self, point, part, **typed):
        url = f"/wheeling/{point.contract_id}/terms/{part}/"
        return self.client.post(url, {"point": point.pk, **typed})

    def charged(self, point, month=1, year=2001):
        """The point's lines on the month's statement, which the command must give too."""
        document = wheeling.compute(self.world, point.contract, year)[STATEMENT, month]
        (case := self.folder / "case.json").write_bytes(document.case_file)
        call_command("reconcile", case, "--json", stdout=(printed := StringIO()))
        assert json.loads(printed.getvalue())["points"] == document.figures["points"]
        return document.figures["points"][point.code]

    def year_page(self, contract, year=2001):
        return text_of(self.client.get(f"/wheeling/{contract.pk}/years/{year}/"))


@pytest.fixture
def operator(world, as_user, tmp_path):
    return Operator(world, as_user(world.clerk), tmp_path)


@pytest.fixture
def published(world):
    return wheeling.publish_parameters(world)


@pytest.mark.parametrize("earlier_contract", ["recorded", "only named"])
def test_8_1_and_10_3_the_start_up_goes_with_the_point_into_a_merged_contract(
    operator, earlier_contract
):
    wheeling.publish_parameters(operator.world, year=2002)
    merged = operator.contract("VT-2", date(2002, 1, 1), date(2002, 7, 31))
    if earlier_contract == "recorded":
        first = operator.contract("VT-1", date(2001, 7, 1), date(2001, 12, 31))
        operator.point(first, "r", is_first_contract=True)
        point = operator.point(merged)
    else:
        point = operator.point(merged, first_wheeled_on=date(2001, 7, 1))
    operator.meter(point, 115, hours_of(1, 7, 2002))
    # 744 × (100 + 15) in the seventh month of the start-up, and 744 × (100 + 5 × 15) after it.
    assert operator.charged(point, 1, 2002)["amount"] == "85560.00"
    assert operator.charged(point, 7, 2002)["amount"] == "130200.00"
    page = text_of(operator.client.get(f"/wheeling/{merged.pk}/points/{point.pk}/"))
    assert "Start-up 1 Jul 2001 – 30 Jun 2002 8.1" in page
    assert ("VT-1" in page) == (earlier_contract == "recorded")


def test_8_2_a_merger_is_no_rise_and_another_contract_can_make_one(operator, published):
    for name in ("A", "B"):
        operator.point(operator.contract(name, date(2000, 1, 1), date(2000, 12, 31)), kw=50)
    point = operator.point(operator.contract(ends=date(2001, 12, 31)))
    operator.meter(point, 115)
    # 50 + 50 kW became 100 kW: 744 × (100 + 5 × 15).
    assert operator.charged(point)["amount"] == "130200.00"
    # 25 kW more at the point from February: it has 125, and this contract four fifths of it.
    operator.point(operator.contract("C", date(2001, 2, 1), None), kw=25)
    operator.meter(point, 135, hours_of(2))
    # 672 × (100 + 8), where an ordinary overrun would give 672 × (100 + 40).
    assert operator.charged(point, 2)["amount"] == "72576.00"


@pytest.mark.parametrize("other_contract", ["typed", "recorded"])
def test_9_1_and_9_2_other_contracts_have_bands_too(operator, other_contract):
    wheeling.publish_parameters(operator.world, NIGHTS)
    point = operator.point(contract := operator.contract(ends=date(2001, 1, 31)))
    if other_contract == "typed":
        other = {"wheeling_contracts": 1, "wheeling_kw": 100, "wheeling_f2": 300}
        assert operator.add(point, "sharing", holds_from=JANUARY, **other).status_code == 302
    else:
        operator.point(operator.contract("VT-2")).commitments.update(f2=300)
    nights = {hour: 400 for at, hour in enumerate(hours_of(1)) if at % 24 < 6}
    operator.meter(point, 200, peaks=nights)
    operator.meter(operator.plant(contract), 100)
    # Half of 200 by day, and a quarter of 400 by night: always the 100 that the plant gives.
    assert operator.charged(point)["amount"] == "74400.00"
    assert billing.latest_documents(contract, 2001)[RECONCILIATION, 2].amount == 0


def test_9_one_point_in_two_contracts_is_shared_with_nothing_typed(operator, published):
    one, other = (operator.point(operator.contract(name)) for name in ("VT-1", "VT-2"))
    operator.meter(one, 200, peaks={hours_of(1)[5]: 220})
    # Each has 744 × 100, and half of an overrun of 20 kW at 5 times. One upload serves both.
    assert [operator.charged(each)["amount"] for each in (one, other)] == ["74450.00"] * 2
    assert "VT-2" in text_of(operator.client.get(f"/wheeling/{one.contract_id}/"))


def test_9_a_change_in_one_contract_leaves_the_other_to_compute_again(operator, published):
    one, other = (operator.point(operator.contract(name)) for name in ("VT-1", "VT-2"))
    operator.meter(one, 200)
    operator.charged(one)
    assert "have changed since" not in operator.year_page(one.contract)
    operator.add(other, "commitment", f1=50, requested_on="2000-12-15")
    assert "have changed since" in operator.year_page(one.contract)
    # February: 672 × (100 + 5 × 50 × 100 ÷ 150).
    assert operator.charged(one, 2)["amount"] == "179200.00"


def test_9_another_operators_point_with_the_same_code_is_another_point(operator, published):
    point, elsewhere = operator.point(operator.contract()), operator.contract("VT-2")
    operator.meter(operator.point(elsewhere), 999)
    Contract.objects.filter(pk=elsewhere.pk).update(company=operator.world.other_company)
    operator.meter(point, 110)
    assert operator.charged(point)["overruns"] == "37200.00"  # 744 × 5 × 10.
    assert set(readings.of_month(Contract.objects.get(name="VT-2"), JANUARY)["R"].values()) == {999}


def test_9_4_a_contract_of_another_kind_with_no_power_is_none(operator, published):
    point = operator.point(operator.contract())
    operator.add(
        point, "sharing", holds_from=JANUARY, wheeling_contracts=0, wheeling_kw=0, other_kind_kw=0
    )
    operator.meter(point, 130)
    assert point.sharings.get().other_kind_kw == 0
    assert operator.charged(point)["amount"] == "186000.00"  # 744 × (100 + 5 × 30).


def ten_hours_out(point, kw=None):
    start, end = (datetime(2001, 1, 1, hour, tzinfo=ROME) for hour in (0, 10))
    point.outages.create(cause="fault", start=start, end=end, kw=kw)
    return hours_of(1)[:10]


def test_12_3_and_9_4_lost_power_is_shared_with_a_contract_of_another_kind(operator, published):
    point = operator.point(operator.contract())
    point.sharings.create(holds_from=JANUARY, other_kind_kw=100)
    ten_hours_out(point, kw=100)
    operator.meter(point, 100)
    assert operator.charged(point)["outages"] == "-500.00"  # Half of 100 kW, for 10 hours.


@pytest.mark.parametrize(("kw", "refund"), [(100, "0.00"), (70, "-300.00")])
def test_13_1_an_emergency_points_committed_power_makes_an_outage_good(
    operator, published, kw, refund
):
    main = operator.point(contract := operator.contract())
    hours = ten_hours_out(main)
    operator.meter(main, 60, peaks=dict.fromkeys(hours, 0))
    operator.meter(operator.point(contract, "E", kw, "emergency", main=main), 60, hours)
    assert operator.charged(main)["outages"] == refund  # 10 hours of 100 kW less the spare's.


def test_13_2_with_no_outage_its_power_is_added_and_charged(operator, published):
    main = operator.point(contract := operator.contract())
    operator.meter(main, 100)
    operator.meter(operator.point(contract, "E", 50, "emergency", main=main), 60, hours_of(1)[:10])
    # 74,400 and 10 hours of 50 kW; 160 drawn is 10 above 150, at 5 times.
    assert operator.charged(main).items() >= {("committed", "74900.00"), ("overruns", "500.00")}


def test_8_2_a_rise_in_some_bands_waits_for_the_years_calendar(operator):
    calendar = wheeling.PARAMETERS | {
        address: Decimal(3 if band == 1 else 2) for address, band in NIGHTS.items()
    }
    blank = {address: each for address, each in calendar.items() if address != "month.12.season"}
    publish(ParameterWorkspace.open_for(2001, operator.world.analyst), blank)
    point = operator.point(contract := operator.contract(), kw=130, earlier_kw=100)
    point.commitments.update(f3=100, f4=100)
    operator.meter(
        point, 100, peaks={hour: 150 for at, hour in enumerate(hours_of(1)) if at % 24 < 6}
    )
    assert (STATEMENT, 1) not in wheeling.compute(operator.world, contract)
    assert "January The start-up of R depends on the whole year's" in operator.year_page(contract)
    assert "Depends on the band" in text_of(operator.client.get(f"/wheeling/{contract.pk}/"))
    wheeling.publish_parameters(operator.world, calendar)
    # A quarter of the hours is no start-up: 186 × (130 + 5 × 20) + 558 × 100.
    assert operator.charged(point)["amount"] == "98580.00"


def test_17_months_before_the_hourly_meter_are_billed_by_band_and_the_year_goes_on(operator):
    wheeling.publish_parameters(operator.world, NIGHTS | {"terms.metering_fee": Decimal(120)})
    contract = operator.contract(ends=date(2001, 4, 30))
    point = operator.point(contract, meter_compliant_from=date(2001, 3, 1))
    operator.meter(operator.plant(contract), 100, hours_of(1, 4))
    operator.meter(point, 100, hours_of(3, 2))
    wheeling.compute(operator.world, contract)
    assert "January Readings are missing for R" in operator.year_page(contract)
    # January has 558 hours of F1 and 186 of F2; February 504 and 168.
    for month, day, night in (("01-15", 55_800, 20_460), ("02-01", 50_400, 16_800)):
        operator.add(point, "by-band", month=f"2001-{month}", f1=day, f2=night, f3=0, f4=0)
    # The nights' mean is 110 kW: 186 × 10 × 5. The fee of 10 € a month starts with the meter.
    assert operator.charged(point) == {
        "committed": "74400.00",
        "overruns": "9300.00",
        "amount": "83700.00",
    }
    assert operator.charged(point, 3)["metering"] == "10.00"
    documents = billing.latest_documents(contract, 2001)
    assert documents[RECONCILIATION, 4].amount == Decimal("-167.40")  # 1,860 kWh at 9 cents.
    url = f"/wheeling/{contract.pk}/"
    assert "R: It had no hourly meter" in text_of(
        operator.client.get(f"{url}documents/{documents[STATEMENT, 1].pk}/")
    )
    assert "R By band By band 0 0" in text_of(operator.client.get(f"{url}years/2001/readings/"))


def test_17_readings_by_band_are_never_passed_over_for_hourly_ones(operator):
    wheeling.publish_parameters(operator.world)
    contract = operator.contract()
    point = operator.point(contract, meter_compliant_from=date(2001, 2, 1))
    for each in (point, operator.plant(contract)):
        operator.meter(each, 100)
    operator.add(point, "by-band", month="2001-01-01", f1=50_000, f2=0, f3=0, f4=0)
    wheeling.compute(operator.world, contract)
    assert "R has both hourly readings and readings by band" in operator.year_page(contract)


@pytest.mark.parametrize(
    ("month", "error"),
    [
        ("2001-01-20", "already recorded"),
        ("2001-02-01", "only for months before the hourly meter"),
        ("2000-12-01", "outside the contract"),
    ],
)
def test_readings_by_band_are_refused_where_they_cannot_count(operator, month, error):
    point = operator.point(operator.contract(), meter_compliant_from=date(2001, 2, 1))
    energy = {"f1": 1, "f2": 0, "f3": 0, "f4": 0}
    operator.add(point, "by-band", month="2001-01-01", **energy)
    assert error in text_of(operator.add(point, "by-band", month=month, **energy))


def test_a_rate_holds_from_its_month_and_a_correction_says_that_it_restates(operator, published):
    point = operator.point(contract := operator.contract(ends=date(2001, 6, 30)))
    operator.meter(point, 0, hours_of(1, 6))
    operator.charged(point)
    draft = ParameterWorkspace.open_for(2001, operator.world.analyst)
    cheaper = wheeling.PARAMETERS | {"rate.F1.redelivery": Decimal(90)}
    assert [each.code for each in draft.check(cheaper)] == ["rates_restated"]
    cheaper["rates.first_month"] = Decimal(6)
    assert draft.check(cheaper) == []
    publish(draft, cheaper)
    assert operator.charged(point, 6)["amount"] == "64800.00"  # 720 × 100 × 0.90.
    january = billing.latest_documents(contract, 2001)[STATEMENT, 1]
    assert (january.number, january.amount, january.parameters) == (1, -74400, published)


def test_9_4_a_and_6_14_the_statement_says_what_goes_to_others(operator, published):
    point = operator.point(contract := operator.contract(), network_operator="Rete Alta")
    point.sharings.create(holds_from=JANUARY, other_kind_kw=50)
    operator.meter(point, 140, peaks={hours_of(1)[0]: 180, hours_of(1)[1]: "152.5"})
    assert operator.charged(point)["passed_on_kwh"] == "32.500"  # Above 150 kW: 30 + 2.5.
    url = f"/wheeling/{contract.pk}/documents/{Document.objects.first().pk}/"
    sheet = open_workbook(downloaded(operator.client.get(f"{url}workbook.xlsx")))["Summary"]
    for text in (
        text_of(operator.client.get(url)),
        pdf_text(operator.client.get(f"{url}statement.pdf")),
        " ".join(str(value) for row in sheet.values for value in row),
    ):
        assert "left to the contract of another kind (9.4 a): 32.5" in text
        assert "The metering fee goes to Rete Alta (6.14)" in text


def test_documents_that_a_corrected_rule_changes_are_marked_and_stay_as_they_were(
    operator, published
):
    point = operator.point(contract := operator.contract())
    operator.meter(point, 100, peaks=dict.fromkeys(hours_of(2), 200))
    operator.charged(point)
    # As an earlier release left it: computed with no regard to the point's other contract.
    operator.point(operator.contract("VT-2"))
    Billing.objects.update(outdated=None)
    enqueue(billing.REVIEW, user=None, company=None)
    run_jobs()
    page = operator.year_page(contract)
    assert "January 74,400.00 €" in page
    assert "February Out of date 403,200.00 €" in page  # 672 × (100 + 5 × 100).
    assert "have been corrected since" in page
    february = billing.latest_documents(contract, 2001)[STATEMENT, 2]
    url = f"/wheeling/{contract.pk}/documents/{february.pk}/"
    assert "A corrected reading of the rules changes" in text_of(operator.client.get(url))
    assert operator.charged(point, 2)["amount"] == "67200.00"
    assert "corrected" not in operator.year_page(contract)
    call_command("verify", stdout=StringIO())
