"""Articles 7 to 10, 12.3, 13, 15 and 17.3. A kW costs 1 € an hour, and January has 744 hours."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from equalization.rules.wheeling.billing import Held, bill
from equalization.rules.wheeling.contract import (
    Cause,
    Contract,
    Outage,
    Path,
    Point,
    Sharing,
    takes_effect,
)
from equalization.rules.wheeling.metering import Meter, hours_of
from equalization.rules.wheeling.parameters import BANDS, bands_between
from equalization.rules.wheeling.replay import compute, read_case
from portal.curves.bands import ROME, hour_number
from tests.support import wheeling

JANUARY, EVEN = date(2001, 1, 1), dict.fromkeys(BANDS, 1)


def flat(kw):
    return dict.fromkeys(BANDS, Decimal(kw))


def plant(code="D", kw=100, **others):
    return Point(code, "delivery", [(JANUARY, flat(kw))], exchange_table="10", **others)


def customer(code="R", kw=100, **others):
    return Point(code, "redelivery", **{"commitments": [(JANUARY, flat(kw))]} | others)


def at(hour, minute=0, second=0):
    return datetime(2001, 1, 1, hour, minute, second, tzinfo=ROME)


def billed(points, usual, peaks=None, months=1, paths=(), parameters=None, starts=JANUARY):
    """`usual` is each point's reading, or a function of the month; `peaks` are by hour of 1 January."""

    def readings(month):
        found = {
            code: dict.fromkeys(wheeling.hours_of(month.month), Decimal(kwh))
            for code, given in usual.items()
            if (kwh := given(month.month) if callable(given) else given) is not None
        }
        for code, by_hour in (peaks or {}).items():
            found.setdefault(code, {}).update(
                {hour_number(JANUARY) + hour: Decimal(kwh) for hour, kwh in by_hour.items()}
            )
        return found

    contract = Contract("C", starts, points, date(2001, months + 1, 1) - timedelta(1), paths)
    outcomes = bill(contract, 2001, wheeling.PARAMETERS | (parameters or {}), readings)
    return [each for each in outcomes if each.kind == "wheeling-statement"]


def charges(*arguments, **options):
    return billed(*arguments, **options)[0].worked.figures()["points"]


def totals(*arguments, **options):
    case = read_case(billed(*arguments, **options)[0].case_file)
    return list(hours_of(case, [Meter(site, case) for site in case.sites]))


def test_committed_power_and_an_ordinary_overrun():
    # 744 × 100; 30 kW over for an hour, at 5 times.
    assert charges([customer()], {"R": 80}, {"R": {3: 130}})["R"] == {
        "committed": "74400.00",
        "overruns": "150.00",
        "metering": "0.00",
        "amount": "74550.00",
    }


def test_15_an_hour_is_charged_in_the_band_of_its_start():
    calendar = {
        "hour.08.season1": Decimal(2),
        "rate.F2.redelivery": Decimal(300),
        "holiday.saturday": Decimal(0),
    }
    bands = bands_between(date(2001, 1, 2), date(2001, 1, 3), wheeling.PARAMETERS | calendar)
    assert bands[7:10] == ["F1", "F2", "F1"]
    # 31 days less 4 Sundays and 2 holidays have one hour at 3 €: 74,400 + 25 × 100 × 2.
    assert charges([customer()], {"R": 0}, parameters=calendar)["R"]["committed"] == "79400.00"


def test_a_month_has_its_real_hours_and_a_contract_may_start_within_it():
    assert billed([customer()], {"R": 0}, months=3)[2].worked.amount == 743 * 100
    assert billed([customer()], {"R": 0}, starts=date(2001, 1, 22))[0].worked.amount == 240 * 100


@pytest.mark.parametrize(("seconds", "reduction"), [(180, None), (181, "-40.00")])
def test_7_1_a_reduction_counts_only_beyond_three_minutes(seconds, reduction):
    outage = Outage(Cause.FAULT, at(10), at(10) + timedelta(seconds=seconds), Decimal(40))
    assert charges([plant(outages=[outage])], {"D": 0})["D"].get("outages") == reduction


def test_7_3_a_trip_has_no_threshold_and_lasts_through_the_restart():
    # 10:58 to 10:59, and 90 minutes to 12:29: three fixed hours, of which 2, 60 and 29 minutes were lost.
    point = plant(
        outages=[Outage(Cause.TRIP, at(10, 58), at(10, 59))],
        restart_minutes=90,
        toll_percent=Decimal(10),
    )
    assert charges([point], {"D": 0})["D"]["outages"] == "-300.00"
    assert [hour.injection_curtailed for hour in totals([point], {"D": 0})[9:14]] == [
        0,
        3,
        90,
        Fraction(87, 2),
        0,
    ]


def test_7_2_and_12_3_overlapping_outages_take_no_more_than_the_commitment():
    # 70 kW from 8 to 10, and 60 kW from 9:30 to 11: the hours lose 70, 100 and 60 kW, and 70, 85 and 60 kWh.
    outages = [
        Outage(Cause.MAINTENANCE, at(8), at(10), Decimal(70)),
        Outage(Cause.FAULT, at(9, 30), at(11), Decimal(60)),
    ]
    point = customer(outages=outages)
    assert charges([point], {"R": 0})["R"]["outages"] == "-230.00"
    assert [hour.withdrawal_curtailed for hour in totals([point], {"R": 0})[8:12]] == [
        70,
        85,
        60,
        0,
    ]


def test_8_1_a_first_contract_has_twelve_months_from_the_day_it_joins():
    joins = [(date(2001, 5, 1), flat(100))]
    assert customer(commitments=joins, is_first_contract=True).start_ups(EVEN) == [
        (date(2001, 5, 1), date(2002, 5, 1), "8.1")
    ]
    assert customer(commitments=joins).start_ups(EVEN) == []


def changing(*changes, **others):
    return customer(
        commitments=[
            (JANUARY, flat(100)),
            *((day, flat(kw) if isinstance(kw, int) else kw) for day, kw in changes),
        ],
        **others,
    )


def test_8_2_a_rise_of_a_quarter_qualifies():
    may = date(2001, 5, 1)
    assert changing((may, 125)).start_ups(EVEN) == [(may, date(2002, 5, 1), "8.2")]
    assert changing((may, 124)).start_ups(EVEN) == []
    assert customer(earlier_kw=Decimal(80)).start_ups(EVEN) == [(JANUARY, date(2002, 1, 1), "8.2")]
    # By any title: 100 + 100 becomes 140 + 100, which is only a fifth more.
    supplied = [(JANUARY, Sharing(other_kind_kw=Decimal(100)))]
    assert changing((may, 140), sharings=supplied).start_ups(EVEN) == []


def test_8_2_the_rise_must_hold_in_half_of_the_hours():
    point = changing((date(2001, 5, 1), flat(100) | {"F4": Decimal(200)}))
    assert len(point.start_ups({"F1": 1000, "F2": 1380, "F3": 2000, "F4": 4380})) == 1
    assert point.start_ups({"F1": 1001, "F2": 1380, "F3": 2000, "F4": 4379}) == []


def test_8_3_a_fall_ends_it_and_bars_another_until_it_would_have_ended():
    point = changing((date(2001, 5, 1), 130), (date(2001, 9, 1), 110), (date(2002, 1, 1), 200))
    assert point.start_ups(EVEN) == [
        (date(2001, 5, 1), date(2001, 9, 1), "8.2, 8.3"),
        (date(2002, 5, 1), date(2003, 1, 1), "8.2"),
    ]


def test_8_4_tiers_in_start_up():
    # 130 drawn on 100: 20 at once the rate and 10 at 25 times. The other hours leave room under the cap.
    found = charges([customer(is_first_contract=True)], {"R": 100}, {"R": {0: 130, 1: 120}})["R"]
    assert (found["start_up"], found["overruns"], found["cap"]) == ("290.00", "0.00", "0.00")


def test_8_4_c_the_cap_is_135_percent_of_the_power_drawn():
    # Each hour costs 370, and is capped at 175.5.
    assert (
        charges([customer(is_first_contract=True)], {"R": 130})["R"]["amount"]
        == f"{744 * 175.5:.2f}"
    )


def test_8_4_c_the_cap_is_yearly_so_a_later_month_takes_relief_back():
    # January: 744 × 100 against 1.35 × 744 × 70 = 70,308. February: 672 × 100, with room for 23,520 more.
    months = billed(
        [customer(is_first_contract=True)], {"R": lambda month: {1: 70, 2: 100}[month]}, months=2
    )
    assert [each.worked.figures()["points"]["R"]["cap"] for each in months] == [
        "-4092.00",
        "4092.00",
    ]
    assert sum(each.worked.amount for each in months) == (744 + 672) * 100
    assert compute(read_case(months[1].case_file)).amount == 67_200 + 4092


@pytest.mark.parametrize("in_start_up", [True, False])
def test_a_month_without_readings_holds_up_only_what_needs_it(in_start_up):
    january, february = billed(
        [customer(is_first_contract=in_start_up)],
        {"R": lambda month: {2: 100}.get(month)},
        months=2,
    )
    assert (str(january.reason), isinstance(february, Held)) == (
        "Readings are missing for R.",
        in_start_up,
    )


def test_8_5_a_delivery_point_follows_its_redelivery_point():
    # Hour 0: 50 over, while R is 30 over: 20 once, 10 at 25 times, 20 at 5 times.
    # Hour 1: 15 over, while R is 10 over: 10 once, 5 at 5 times. Hour 2: 8 over alone, at 5 times.
    peaks = {"D": {0: 150, 1: 115, 2: 108}, "R": {0: 130, 1: 110}}
    found = charges([plant(), customer(is_first_contract=True)], {"D": 100, "R": 100}, peaks)["D"]
    assert (found["start_up"], found["overruns"], "cap" in found) == ("280.00", "165.00", False)


@pytest.mark.parametrize(
    ("paths", "start_up", "ordinary"),
    [
        # R has a quarter of the commitments, so 20 of D's 80 kW follow it, all within its first tier.
        ((), "20.00", "300.00"),
        # Half of D's 80 is on the path, against R's 30: 20 once, 10 at 25 times, and 50 at 5 times.
        ([Path("D", "R", Decimal(50), Decimal(100))], "270.00", "250.00"),
    ],
)
def test_8_6_only_the_power_on_the_path_follows(paths, start_up, ordinary):
    points = [plant(kw=400), customer(is_first_contract=True), customer("S", 300)]
    found = charges(
        points, {"D": 400, "R": 100, "S": 300}, {"D": {0: 480}, "R": {0: 130}}, paths=paths
    )["D"]
    assert (found["start_up"], found["overruns"]) == (start_up, ordinary)


def test_9_1_to_9_3_a_shared_point_is_split_by_commitment_and_its_fee_equally():
    # A third is ours. 330 against 300 is 10 kW over, at 5 times; 290 is no overrun. The fee is 360 ÷ 12 ÷ 3.
    shared = [(JANUARY, Sharing(2, Decimal(200)))]
    arguments = (
        [plant(sharings=shared, toll_percent=Decimal(2)), customer(sharings=shared)],
        {"D": 290, "R": 290},
        {"D": {0: 330}, "R": {0: 330}},
    )
    found = charges(*arguments, parameters={"terms.metering_fee": Decimal(360)})
    assert (found["D"]["overruns"], found["R"]["overruns"], found["R"]["metering"]) == (
        "50.00",
        "50.00",
        "10.00",
    )
    first, second = totals(*arguments)[:2]
    assert (first.delivered, first.withdrawn, second.withdrawn) == (
        {"10": Fraction("107.8")},
        110,
        Fraction(290, 3),
    )


def test_9_4_beside_another_kind_of_contract_energy_is_capped_and_no_overrun_is_ours():
    arguments = (
        [customer(sharings=[(JANUARY, Sharing(other_kind_kw=Decimal(50)))])],
        {"R": 60},
        {"R": {0: 400}},
    )
    assert charges(*arguments)["R"]["overruns"] == "0.00"
    assert [hour.withdrawn for hour in totals(*arguments)[:2]] == [100, 60]


@pytest.mark.parametrize(
    ("asked", "holds"),
    [("2001-03-01", "2001-05-01"), ("2001-03-31", "2001-05-01"), ("2001-12-05", "2002-02-01")],
)
def test_10_1_a_change_holds_from_the_second_month_after(asked, holds):
    assert takes_effect(date.fromisoformat(asked)).isoformat() == holds


def test_10_1_points_join_and_leave_by_their_commitment():
    march = date(2001, 3, 1)
    points = [changing((march, 0)), customer("S", commitments=[(march, flat(10))])]
    months = billed(
        points,
        {"R": lambda month: 0 if month < 3 else None, "S": lambda month: {3: 0}.get(month)},
        months=3,
    )
    assert [each.worked.amount for each in months] == [74_400, 67_200, 7430]


def test_13_an_emergency_point_counts_as_its_main_point():
    # Hour 8 is an outage, and 30 come by the other line: only 70 are lost. In hour 0, 90 + 30 is 20 over.
    main = customer(outages=[Outage(Cause.FAULT, at(8), at(9))])
    arguments = (
        [main, Point("E", "emergency", main_point="R")],
        {"R": 90},
        {"R": {8: 0}, "E": {0: 30, 8: 30}},
    )
    found, hours = charges(*arguments), totals(*arguments)
    assert (list(found), found["R"]["outages"], found["R"]["overruns"]) == (
        ["R"],
        "-70.00",
        "100.00",
    )
    assert (hours[0].withdrawn, hours[8].withdrawn, hours[8].withdrawal_curtailed) == (120, 30, 70)


def test_17_3_without_an_hourly_meter_no_fee_is_due_and_start_up_lasts_longer():
    point = customer(meter_compliant_from=date(2001, 1, 20))
    months = billed([point], {"R": 0}, months=2, parameters={"terms.metering_fee": Decimal(120)})
    assert [each.worked.figures()["points"]["R"].get("metering") for each in months] == [
        None,
        "10.00",
    ]
    assert replace(point, is_first_contract=True).start_ups(EVEN) == [
        (JANUARY, date(2002, 1, 20), "8.1, 17.3")
    ]


def test_a_missing_rate_is_named_and_never_taken_for_zero():
    parameters = {
        key: value for key, value in wheeling.PARAMETERS.items() if key != "rate.F1.redelivery"
    }
    readings = {"R": dict.fromkeys(wheeling.hours_of(1), Decimal(1))}
    held = next(
        bill(Contract("C", JANUARY, [customer()]), 2001, parameters, lambda month: readings)
    )
    assert str(held.reason) == "The Cassa has yet to publish: Power rates: F1, Redelivery point."


def test_7_1_stages_of_one_outage_count_together_for_the_three_minutes():
    stages = [
        Outage(Cause.FAULT, at(10), at(10, 2), Decimal(10)),
        Outage(Cause.FAULT, at(10, 2), at(10, 4)),
    ]
    assert charges([plant(outages=stages)], {"D": 0})["D"]["outages"] == "-100.00"


def test_12_3_the_power_lost_at_a_shared_point_is_shared():
    point = customer(
        sharings=[(JANUARY, Sharing(1, Decimal(100)))],
        outages=[Outage(Cause.FAULT, at(8), at(9), Decimal(100))],
    )
    assert charges([point], {"R": 0})["R"]["outages"] == "-50.00"


def test_13_1_an_outage_that_the_emergency_point_makes_good_earns_nothing():
    points = [
        customer(outages=[Outage(Cause.FAULT, at(10), at(10, 30))]),
        Point("E", "emergency", main_point="R"),
    ]
    assert charges(points, {"R": 50}, {"E": {10: 50}})["R"]["outages"] == "0.00"


def test_8_5_also_follows_a_point_with_no_commitment_in_the_band():
    idle = customer(commitments=[(JANUARY, flat(100) | {"F1": Decimal(0)})], is_first_contract=True)
    assert (
        charges([plant(), idle], {"D": 100, "R": 0}, {"D": {0: 110}, "R": {0: 10}})["D"]["start_up"]
        == "250.00"
    )
