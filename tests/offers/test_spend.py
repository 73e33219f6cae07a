"""The annual spend. Published figures come first; the others are worked out beside each case (model-labelled)."""

import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st

from offers.demo.samples import placet_upload
from offers.demo.sii import KW, KWH, ONCE, PERCENT, component, discount, fee, period, row, tag
from offers.indicators.context import Context, Rules
from offers.indicators.parameters import PARAMETERS
from offers.indicators.pricing import indicators
from offers.spend.customers import TYPICAL, Consumer
from offers.spend.estimate import estimate, explained
from portal.exact import round_half_away
from tests.offers.test_indicators import OFFERS
from tests.support import offers
from tests.support.offers import CASES, OCTOBER, VAT, energy, records, sound

D = Decimal
DAY = date(2026, 10, 29)
USUAL = Consumer(2700, D(3))
VARIABLE = {"pricing": "02", "index": "12"}
FLEX = sound(
    fee(121.11), energy(*(row(0.0176, KWH, f"0{band}") for band in "123")), bands="03", **VARIABLE
)
# With these alone, what is left before tax is the seller's part.
NOTHING = dict.fromkeys([name for name in PARAMETERS.cells if "forward" not in name], D(0))


def estimated(xml, consumers=(USUAL,), base=OCTOBER, **parameters):
    (offer,) = records(xml)
    values = base | {name: D(value) for name, value in parameters.items()}
    return estimate(offer, Context(DAY, Rules.V2_0, values), consumers)


def sale(xml, kwh=1000, **parameters):
    found = estimated(xml, (Consumer(kwh, D(3)),), NOTHING | {"lambda": D("0.1")}, **parameters)
    assert found.reason is None, str(found.reason)
    return found.spends[0].before_tax


def test_the_eight_figures_of_a_published_sheet_agree_within_a_cent():
    """E.ON's Flex Luce, August 2026. Its forward is not published, and was fitted to these."""
    published = "589.69 764.40 889.20 1014.00 535.03 1308.76 1124.45 1784.01"
    found = estimated(FLEX, TYPICAL, forward_pun_f0="0.152120")
    gaps = [
        each.before_tax - D(figure)
        for each, figure in zip(found.spends, published.split(), strict=True)
    ]
    assert max(map(abs, gaps)) <= D("0.01")
    assert "takes that of the whole day" in str(found.messages[0].text)


@pytest.mark.parametrize(
    ("xml", "total"),
    [
        (
            sound(
                fee(126),
                energy(row(0.193, KWH, "01"), row(0.197, KWH, "02"), row(0.183, KWH, "03")),
                bands="03",
            ),
            "1024.43",
        ),
        (
            sound(
                fee(180),
                energy(row(0.25, KWH, "01")),
                tag("ComponentiRegolate", CODICE=("01", "02")),
            ),
            "1274.92",
        ),
    ],
    ids=["bands", "regulated"],
)
def test_portale_offertes_totals(xml, total):
    assert estimated(xml).spends[0].total == D(total)


@pytest.mark.parametrize(
    ("consumer", "taxed_kwh"),
    [
        (Consumer(1800, D(3)), 0),
        (Consumer(2640, D(3)), 840),
        (Consumer(2700, D(3)), 960),
        (Consumer(4440, D(3)), 4440),
        (Consumer(1000, D("3.5")), 2 * 1000),
        (Consumer(1000, D(3), resident=False), 3 * 1000),
    ],
)
def test_a_households_excise(consumer, taxed_kwh):
    rates = {"acc_c_r_l": 1, "acc_c_r_h": 2, "acc_c_nr": 3}
    (spend,) = estimated(sound(), (consumer,), NOTHING, **rates).spends
    assert spend.total - spend.before_tax == taxed_kwh


@pytest.mark.parametrize(
    ("kwh", "excise"),
    [
        (10_000, 125),
        (3_000_000, 30_000 + 4_500),
        (14_400_000, 30_000 + 90_000),
        (15_000_000, 24_000 + 57_840),
    ],
)
def test_the_excise_of_other_uses(kwh, excise):
    rates = {"acc_a_l_l": "0.0125", "acc_a_l_h": "0.0075", "acc_a_h_l": "0.01", "acc_a_h_h": 4820}
    (spend,) = estimated(sound(customer="02"), (Consumer(kwh, D(10)),), NOTHING, **rates).spends
    assert spend.total - spend.before_tax == excise


@pytest.mark.parametrize(
    ("kw", "bta"), [("1.5", 1), ("1.6", 2), (3, 2), (6, 3), (10, 4), ("16.5", 5), (17, 6)]
)
def test_other_uses_pay_their_classs_tariffs_and_their_vat(kw, bta):
    rates = {
        "tras": "0.01",
        "mis": 20,
        "uc3": "0.002",
        "uc6p_nd": "0.001",
        "uc6s_nd": 2,
        "iva_a": "0.22",
    }
    for name, (fixed, power, unit) in {
        "dis": (5, 30, "0.004"),
        "asos_nd": (12, 15, "0.04"),
        "arim_nd": (3, 5, "0.003"),
    }.items():
        rates |= {f"{name}_b{bta}_f": fixed, f"{name}_b{bta}_p": power, f"{name}_b{bta}_c": unit}
    (spend,) = estimated(sound(customer="02"), (Consumer(10_000, D(kw)),), NOTHING, **rates).spends
    # The seller's 120 + 1,500; fixed charges of 42; 0.06 a kWh; 50 a kW.
    before_tax = 1620 + 42 + 600 + 50 * D(kw)
    assert (spend.before_tax, spend.total) == (before_tax, before_tax * D("1.22"))


FIRST = {"CONSUMO_DA": 0, "CONSUMO_A": 600}
SPREAD = energy(row(0.02, KWH, "01"))


def index(**fields):
    return tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA="12", **fields)


@pytest.mark.parametrize(
    ("xml", "expected"),
    [
        # 600 × 0.1 + 400 × 0.2, and a discount on the first 100.
        (sound(energy(row(0.2, KWH, "01"), row(0.1, KWH, "01", **FIRST))), 140),
        (sound(energy(row(0.2, KWH, "01")), discount("a", 0.05, KWH, limits=(0, 100))), 195),
        # A quarter of the year at 0.1.
        (sound(energy(row(0.2, KWH, "01"), row(0.1, KWH, "01", period(DURATA=3)))), 175),
        (sound(component("Potenza", row(12, KW)), component("Avvio", row(20, ONCE))), 56),
        # The forward is 0.1, and 0.11 with losses.
        (sound(SPREAD, **VARIABLE), 130),
        (sound(SPREAD, index(COEFFICIENTE=1.1), pricing="02"), 141),
        (sound(SPREAD, index(COEFFICIENTE=0.5), index(COEFFICIENTE=0.3), pricing="02"), 108),
        (sound(SPREAD, discount("a", 10, PERCENT), **VARIABLE), 117),
        (sound(discount("a", 10, PERCENT, kind="04"), pricing="02"), 99),
        # Half the year fixed at 0.2, and half at 0.13.
        (
            sound(
                energy(
                    row(0.2, KWH, "01", period(DURATA=6), TIPO_PREZZO="01"),
                    row(0.02, KWH, "01", TIPO_PREZZO="02"),
                ),
                pricing="04",
                index="12",
            ),
            165,
        ),
        (sound(energy(row(0.02, KWH, "07"), row(0.02, KWH, "08")), bands="07", **VARIABLE), 130),
        # 100 + 1.1 × (0.1 + 0.03) × 1,000; and 100 + 330 × 0.3 + 670 × 0.1.
        (placet_upload(VAT, ("A", "01", "02", ";100;;;;;;;0.03")), 243),
        (placet_upload(VAT, ("A", "01", "01", "100;;;;;0.3;0.1;0.2;")), 266),
    ],
    ids=range(13),
)
def test_the_sellers_part(xml, expected):
    assert sale(xml, forward_pun_f0="0.1") == expected


@pytest.mark.parametrize(
    ("scheme", "codes", "customer", "mean"),
    [
        ("01", ["01"], "01", "0.1"),
        ("03", ["01", "02", "03"], "01", "0.195"),  # 0.33 × 0.2 + 0.31 × 0.3 + 0.36 × 0.1
        ("03", ["01", "02", "03"], "02", "0.192"),  # 0.44 × 0.2 + 0.24 × 0.3 + 0.32 × 0.1
        ("91", ["01", "91"], "01", "0.334"),  # 0.33 × 0.2 + 0.67 × 0.4
        ("92", ["02", "92"], "01", "0.195"),
    ],
)
def test_each_band_takes_its_own_forward(scheme, codes, customer, mean):
    xml = sound(
        energy(*(row(0, KWH, each) for each in codes)), bands=scheme, customer=customer, **VARIABLE
    )
    forwards = {
        "forward_pun_f0": "0.1",
        "forward_pun_f1": "0.2",
        "forward_pun_f2": "0.3",
        "forward_pun_f23": "0.4",
    }
    assert sale(xml, **forwards) == D(mean) * 1100


def test_a_discount_after_vat_comes_off_last():
    parts = (
        fee(1000),
        discount("a", 100, ONCE, kind="01"),
        discount("b", 30, ONCE, kind="01", IVA_SCONTO="02"),
        discount("c", 9, ONCE, kind="01", IVA_SCONTO="02", condition="01"),
    )
    (spend,) = estimated(sound(*parts), base=NOTHING, iva_c="0.1").spends
    assert (spend.before_tax, spend.total) == (900, 990 - 30)


@pytest.mark.parametrize(
    ("options", "before_tax"),
    [
        ({"OFFERTA_ONNICOMPRENSIVA": "01"}, 600 + 2700 * D("0.3") - 50),
        ({"OFFERTA_ONNICOMPRENSIVA": "02", "CONSUMO_CANONE": 2000}, 600 + 700 * D("0.3") - 50),
        ({"OFFERTA_ONNICOMPRENSIVA": "02", "CONSUMO_CANONE": 3000}, 600 - 300 * D("0.3") - 50),
        (
            {"OFFERTA_ONNICOMPRENSIVA": "02", "CONSUMO_CANONE": 2000} | VARIABLE,
            600 + 700 * D("0.41") - 50,
        ),
    ],
)
def test_an_all_inclusive_offer_adds_only_taxes(options, before_tax):
    xml = sound(
        fee(600),
        component("Consumo", row(0.3, KWH, "01"), area="02"),
        discount("a", 50, ONCE, kind="01"),
        **options,
    )
    (spend,) = estimated(xml, forward_pun_f0="0.1").spends
    total = (before_tax + 960 * D("0.0227")) * D("1.1")
    assert (spend.before_tax, spend.total) == (before_tax, round_half_away(total, 2))


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (FLEX, "no forward has been entered"),
        (sound(SPREAD, pricing="02", index="14"), "Only PUN has a forward"),
        (sound(SPREAD, index(), index(), pricing="02"), "how much each counts"),
        (sound(energy(row(0.2, KWH, "07"), row(0.1, KWH, "08")), bands="07"), "no weights"),
        (sound(market="02"), "only for electricity"),
        (sound(pricing="03"), "flat offer"),
        (sound(OFFERTA_ONNICOMPRENSIVA="02"), "how much consumption"),
        (sound(customer="02"), "Parameters are missing: acc_a_l_l, arim_nd_b2_c"),
    ],
    ids=range(8),
)
def test_what_has_no_spend_says_why(xml, cause):
    found = estimated(xml)
    assert (found.spends, cause in str(found.reason)) == ([], True)


@given(
    st.sampled_from([each for each in OFFERS if not each.is_gas]),
    st.integers(0, 20_000),
    st.integers(1, 30),
    st.booleans(),
)
def test_the_spend_agrees_with_the_indicators_and_with_its_explanation(offer, kwh, kw, resident):
    consumer, forward = Consumer(kwh, D(kw), resident), {"forward_pun_f0": D(0)}
    bare = offers.context(**(NOTHING | offers.PARAMETERS | forward))
    figures, found = indicators(offer, bare), estimate(offer, bare, (consumer,))
    has_tiers = any(
        row.lower or row.upper
        for each in (*offer.components, *offer.discounts)
        for row in each.prices
    )
    if not (figures.reason or found.reason or has_tiers):
        by_indicators = figures.icf + figures.costs[-1].value * kwh + figures.ip * kw
        assert abs(found.spends[0].before_tax - by_indicators) <= D("0.016")  # IC has six decimals.
    on = replace(bare, parameters=bare.parameters | OCTOBER | {"forward_pun_f0": D("0.123")})
    for spend in estimate(offer, on, (consumer,)).spends:
        terms, _ = explained(offer, on, consumer)
        assert [round_half_away(each.exact, 2) for each in (terms.before_tax, terms.total)] == [
            spend.before_tax,
            spend.total,
        ]


def run(path, *arguments):
    out, parameters = StringIO(), CASES / "parameters-2026-10.csv"
    call_command(
        "annual_spend",
        path,
        "--parameters",
        parameters,
        "--date=2026-10-29",
        *arguments,
        stdout=out,
    )
    return out.getvalue()


def test_the_command_gives_the_eight_customers_or_the_one_asked_for(tmp_path):
    (path := tmp_path / "a.xml").write_text(
        sound(
            fee(180), energy(row(0.25, KWH, "01")), tag("ComponentiRegolate", CODICE=("01", "02"))
        )
    )
    (offer,) = json.loads(run(path, "--json"))["offers"]
    assert (offer["vat"], offer["status"]) == (VAT, "ok")
    assert [each["kwh"] for each in offer["spend"]] == [
        1500,
        2200,
        2700,
        3200,
        900,
        4000,
        3500,
        6000,
    ]
    # 1,274.92 / 1.1, less 21.79 of excise.
    assert offer["spend"][2] == {
        "kwh": 2700,
        "kw": 3,
        "resident": True,
        "before_tax": "1137.23",
        "total": "1274.92",
    }
    (one,) = json.loads(run(path, "--json", "--kwh=900", "--kw=4,5", "--non-resident"))["offers"][
        0
    ]["spend"]
    assert (one["kwh"], one["kw"], one["resident"]) == (900, 4.5, False)
    assert "2,700 kWh, 3 kW, resident: 1,137.23" in run(path)
    for wrong in (
        ["--kwh=900"],
        ["--non-resident"],
        ["--kwh=2.700", "--kw=3"],
        ["--kwh=1", "--kw=0"],
    ):
        with pytest.raises(CommandError, match="--kw"):
            run(path, *wrong)
