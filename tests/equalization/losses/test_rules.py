import json
from dataclasses import replace
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from equalization.rules.losses.case import LossCase
from equalization.rules.losses.checks import check_losses, check_parameters
from equalization.rules.losses.factors import Factors
from equalization.rules.losses.flows import FLOWS
from equalization.rules.losses.formulas import settle_losses
from equalization.rules.losses.parameters import proposed_factors
from portal.exact import exact_text, round_half_away
from tests.support.cases import decimals
from tests.support.losses import CASES

NAMES = sorted(path.name.removesuffix(".expected.json") for path in CASES.glob("*.expected.json"))


def run(path, *options):
    out = StringIO()
    call_command("losses", path, *options, stdout=out)
    return out.getvalue()


def changed(tmp_path, name, edit):
    document = json.loads((CASES / f"{name}.json").read_text())
    edit(document)
    (tmp_path / "case.json").write_text(json.dumps(document))
    return tmp_path / "case.json"


@pytest.mark.parametrize("name", NAMES)
def test_a_case_matches(name):
    expected, found = (
        json.loads((CASES / f"{name}.expected.json").read_text()),
        json.loads(run(CASES / f"{name}.json", "--json")),
    )
    assert found["omega"] == expected["omega"]
    assert [
        {key: ours[key] for key in theirs}
        for ours, theirs in zip(found["companies"], expected["companies"], strict=True)
    ] == expected["companies"]


def test_the_text_names_the_source_the_payer_and_the_cap():
    text = run(CASES / "2015-reverse-cap.json", "--explain")
    assert all(
        part in text
        for part in (
            "202/2015/R/eel",
            "ΔL 8.46",
            "The company pays the Cassa",
            "counts only up to it",
            "PE = 117 kWh",
        )
    )


def test_the_targets_of_table_14():
    assert [
        str(round_half_away(Factors(2021, {}).commercial_bt(zone).exact, 1))
        for zone in ("north", "centre", "south")
    ] == ["0.9", "1.7", "4.6"]
    assert exact_text(Factors(2015, {}).of(FLOWS["out.customers.south.BT"]).exact) == "0.141"


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        (
            "2015-no-withdrawals",
            lambda case: case["parameters"].pop("omega"),
            "no withdrawals are declared",
        ),
        (
            "2016-uc3",
            lambda case: case["parameters"].clear(),
            "price.01.F1: This parameter is missing",
        ),
        ("2016-uc3", lambda case: case.update(year=2022), "missing: factor.national.BT"),
        ("2016-uc3", lambda case: case.update(year=2014), "2015 to 2027"),
        ("2016-uc3", lambda case: case.update(companies=[]), "one or more companies"),
        (
            "2016-uc3",
            lambda case: case["companies"][0].update(parameters={"improvement.south": "6"}),
            "lower than the zone's 5%",
        ),
        (
            "2016-uc3",
            lambda case: case["companies"][0]["values"].update({"13.F1.reverse.MT": "1"}),
            "DSO 1: values: 13.F1.reverse.MT: There is no such",
        ),
    ],
)
def test_bad_input_names_its_cause(tmp_path, name, edit, cause):
    with pytest.raises(CommandError, match=cause):
        run(changed(tmp_path, name, edit))


def test_a_later_year_takes_its_own_factors(tmp_path):
    own = {address: str(value) for address, value in proposed_factors(2015).items()} | {
        "convergence.south": "0"
    }
    path = changed(
        tmp_path,
        "2016-uc3",
        lambda case: case.update(year=2025, parameters=case["parameters"] | own),
    )
    assert json.loads(run(path, "--json"))["delta_L"] == "3375.00"


def test_a_companys_case_reads_back_the_same():
    case = LossCase.all_from_bytes((CASES / "2019-convergence.json").read_bytes())[2]
    assert LossCase.from_bytes(replace(case).to_bytes()) == case


@pytest.mark.parametrize(
    ("injected", "codes"),
    [
        (1050, []),
        (930, ["negative_losses"]),
        (500, ["negative_phi"]),
        (2000, ["losses_far_above_standard"]),
    ],
)
def test_implausible_balances_are_warnings(injected, codes):
    values = decimals(
        {"03.F2.in.network.north.BT_other": injected, "03.F2.out.customers.north.BT": 1000}
    )
    assert [finding.code for finding in check_losses(2016, values, {})] == codes


def test_a_price_per_kwh_is_a_warning():
    assert [
        finding.code for finding in check_parameters(2016, {"price.01.F1": Decimal("0.06")}, {})
    ] == ["price_unit"]


def test_the_proposed_factors_are_not_carried_past_2018_unnoticed():
    assert [
        [each.code for each in check_parameters(year, proposed_factors(2015), {})]
        for year in (2018, 2019)
    ] == [[], ["factors_have_lapsed"]]


AT_50 = decimals({"price.01.F1": 50, "omega": 1})


def in_january(flows):
    return decimals({f"01.F1.{key}": kwh for key, kwh in flows.items()})


def delta(flows):
    return settle_losses(LossCase(2015, AT_50, in_january(flows))).figures()["delta_L"]


def test_a_high_voltage_plant_is_injected_with_no_factor():
    # PE = 900,000 × 1.018 + 200,000 − 1,000,000 = 116,200, and PS = 88,000: 28,200 kWh at 0.05 €.
    flows = {
        "in.rtn.north.AT_AT_MT": 900_000,
        "in.generation.AT": 200_000,
        "out.customers.north.BT": 1_000_000,
    }
    assert delta(flows) == "1410.00"


def test_a_reverse_flow_that_never_left_is_a_warning_worth_its_lower_factor():
    flows = {
        "in.generation.MT": 1_000_000,
        "reverse.MT": 1_000_000,
        "out.customers.north.BT": 900_000,
    }
    # PS = 79,200. PE = 117,000 at 1.7%, and 126,000 at 2.6%.
    assert [delta(flows), delta(flows | {"reverse.MT": 0})] == ["1890.00", "2340.00"]
    assert [
        (each.code, each.at_stake) for each in check_losses(2015, in_january(flows), AT_50)
    ] == [("reverse_above_outflow", 450)]
    left = flows | {"reverse.MT": 20_200, "out.rtn.north.AT_AT_MT": 20_000}
    assert check_losses(2015, in_january(left), AT_50) == []


def test_convergence_ends_in_2021():
    # 6.3 × 0.95⁶
    assert {
        exact_text(Factors(year, proposed_factors(2015)).commercial_bt("south").exact)
        for year in (2021, 2022, 2027)
    } == {"4.6310789109375"}


def test_findings_say_what_is_at_stake_and_the_dearest_comes_first():
    last_year = in_january(
        {"in.generation.AT": 3_000_000, "in.generation.MT": 1_000_000, "out.own_use.AT": 3_950_000}
    )
    values = in_january({"in.generation.MT": 1_000_000, "out.own_use.AT": 3_950_000})
    # Now PE = −2,924,000 and PS = 71,100: ΔL = (PE − PS) / 2 × 0.05 = −74,877.50.
    # With the plant, PE = 76,000: ΔL = (76,000 − 71,100) × 0.05 = 245.
    assert [
        (each.code, each.at_stake) for each in check_losses(2015, values, AT_50, last_year)
    ] == [
        ("jump", Decimal("75122.50")),
        ("negative_phi", Decimal("74877.50")),
    ]
    assert {each.at_stake for each in check_losses(2015, values, {}, last_year)} == {None}
