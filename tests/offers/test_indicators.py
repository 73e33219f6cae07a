"""Expected values are the source's examples, or are worked out beside each case (model-labelled).

With the test parameters Cdisp is 0.0112, capacity 0.0185 / 3 and CdispD 0.0169.
"""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from offers.demo import sii
from offers.demo.samples import placet_upload
from offers.demo.sii import (
    KW,
    KWH,
    ONCE,
    PERCENT,
    SMC,
    YEAR,
    component,
    discount,
    fee,
    period,
    row,
    tag,
)
from offers.indicators import report
from offers.indicators.context import Protection
from offers.indicators.pricing import explained, indicators
from portal.exact import round_half_away
from tests.support.offers import CASES, VAT, context, energy, records, unpriced

GAS = {"market": "02"}
BUSINESS = {"customer": "02"}
NO_DISPATCHING = {"dispatching": ()}


def priced(*parts, on=None, **options):
    (offer,) = records(sii.offer(VAT, "Prova", *parts, **options))
    return indicators(offer, on or context())


def ics(result):
    assert result.reason is None, str(result.reason)
    return [str(cost.value.normalize()) for cost in result.costs]


def said(result):
    return " ".join(str(message.text) for message in result.messages)


def own_dispatching(value):
    return tag("Dispacciamento", TIPO_DISPACCIAMENTO="99", VALORE_DISP=value)


def regulated(*codes):
    return tag("ComponentiRegolate", CODICE=codes)


VARIABLE, GAS_VARIABLE = {"pricing": "02", "index": "12"}, {**GAS, "pricing": "02", "index": "13"}
D = Decimal
WORKED_EXAMPLES = {
    "5.1": (
        [discount("β", 5.5, PERCENT, kind="04")],
        VARIABLE,
        {"ppe": D("-0.01"), "pd_f0": D("0.07")},
        "PE − 5,5% PE + 0,06 €/kWh",
    ),
    "5.2": (
        [discount("γ", 0.02, KWH, kind="04")],
        VARIABLE,
        {"ppe": D("-0.01"), "pd_f0": D("0.08")},
        "PE + 0,05 €/kWh",
    ),
    "7": (
        [
            energy(row(0.04, KWH)),
            own_dispatching(0.2),
            discount("β", 5.5, PERCENT),
            discount("γ", 0.02, KWH),
        ],
        VARIABLE | NO_DISPATCHING,
        {},
        "PUN × 1,102 − 5,5% PUN × 1,102 + 0,2178 €/kWh",
    ),
    "9.1": (
        [discount("β", 4, PERCENT, kind="04")],
        GAS_VARIABLE,
        {"ccr": D("0.06"), "qvd_v_d": D("0.01")},
        "Cmem − 4% Cmem + 0,07 €/Smc",
    ),
    "9.2": (
        [discount("γ", 0.02, SMC, kind="04")],
        GAS_VARIABLE,
        {"ccr": D("0.06"), "qvd_v_d": D("0.01")},
        "Cmem + 0,05 €/Smc",
    ),
    "11": (
        [energy(row(0.08, SMC)), discount("β", 10, PERCENT), discount("γ", 0.02, SMC)],
        GAS_VARIABLE,
        {},
        "TTF − 10% TTF + 0,052 €/Smc",
    ),
}


@pytest.mark.parametrize("chapter", WORKED_EXAMPLES)
def test_the_sources_worked_examples(chapter):
    parts, options, parameters, sentence = WORKED_EXAMPLES[chapter]
    assert priced(*parts, on=context("1.02", **parameters), **options).costs[0].sentence == sentence


def test_the_sources_example_of_open_tiers():
    result = priced(
        energy(row(0.02, SMC, CONSUMO_DA=0, CONSUMO_A=3000), row(0.03, SMC, CONSUMO_DA=3001)), **GAS
    )
    assert [(cost.scope.above, cost.scope.up_to, cost.value) for cost in result.costs] == [
        (0, 3000, D("0.02")),
        (3000, None, D("0.03")),
    ]


@pytest.mark.parametrize(
    ("parts", "options", "expected"),
    [
        # Tiers 3,000 and 2,000 wide, however the second starts: 0.6 × 0.2 + 0.4 × 0.3.
        (
            [energy(row(0.2, SMC, CONSUMO_A=3000), row(0.3, SMC, CONSUMO_DA=3000, CONSUMO_A=5000))],
            GAS,
            ["0.24"],
        ),
        (
            [energy(row(0.2, SMC, CONSUMO_A=3000), row(0.3, SMC, CONSUMO_DA=3001, CONSUMO_A=5000))],
            GAS,
            ["0.24"],
        ),
        (
            [
                energy(row(0.5, SMC, CONSUMO_DA=0, CONSUMO_A=0)),
                discount("γ", 0.1, SMC, limits=(0, 999999)),
            ],
            GAS,
            ["0.4"],
        ),
        ([energy(row(0.5, SMC)), discount("γ", 0.1, SMC, limits=(0, 240))], GAS, ["0.4", "0.5"]),
        # From June, "until 08/2026" is three months: (3 × 0.2 + 9 × 0.6) / 12.
        ([energy(row(0.6, SMC), row(0.2, SMC, None, period(VALIDO_FINO="08/2026")))], GAS, ["0.5"]),
        ([energy(row(0.6, SMC), row(0.2, SMC, None, period(VALIDO_FINO="05/2026")))], GAS, ["0.6"]),
        # June and July are both among the first six months; January is not: (0.4 × 2 + 0.8 × 4 + 0.5 + 5) / 12.
        (
            [
                energy(row(1, SMC), row(0.5, SMC, None, period(MESE_VALIDITA=("01", "06", "07")))),
                discount("β", 20, PERCENT, period(DURATA=6)),
            ],
            GAS,
            ["0.791667"],
        ),
        # Percentages add, and cut gas's regulated parts too: (1 + 0.025212) × 0.85.
        (
            [
                energy(row(1, SMC)),
                regulated("03"),
                discount("a", 10, PERCENT),
                discount("b", 5, PERCENT),
            ],
            GAS,
            ["0.87143"],
        ),
        # One aimed at CCR cuts only that: 1 + 0.025212 / 2.
        (
            [
                energy(row(1, SMC)),
                regulated("03"),
                discount("a", 50, PERCENT, CODICE_COMPONENTE_FASCIA="03"),
            ],
            GAS,
            ["1.012606"],
        ),
        # Never PPE or dispatching: 0.2 × 0.5 − 0.01 + 0.0169.
        ([energy(row(0.2, KWH)), regulated("02"), discount("a", 50, PERCENT)], {}, ["0.1069"]),
        # A condominium takes the non-domestic QVD: 0.5 + 0.0081.
        ([energy(row(0.5, SMC)), regulated("10")], GAS | {"customer": "03"}, ["0.5081"]),
        (
            [energy(row(0.2, KWH, "07"), row(0.2, KWH, "08"))],
            {"bands": "07", "dispatching": ("02",)},
            ["0.2151"],
        ),
        # MSD is in both entries, and counts once: 0.2 + 0.0112 + 0.0063 + 0.001 + 0.002.
        (
            [energy(row(0.2, KWH)), own_dispatching(0.001), own_dispatching(0.002)],
            {"dispatching": ("01", "03", "10")},
            ["0.2205"],
        ),
        # An exact half at the seventh decimal, reached through thirds: 0.0000005.
        (
            [energy(row("0.0000001", SMC, None, period(DURATA=4)), row("0.0000007", SMC))],
            GAS,
            ["0.000001"],
        ),
    ],
)
def test_ic(parts, options, expected):
    assert ics(priced(*parts, **options)) == expected


@pytest.mark.parametrize(
    ("protection", "options", "ic"),
    [
        (Protection.SALVAGUARDIA, BUSINESS | {"dispatching": ("01", "11")}, "0.2118"),
        (Protection.TUTELE_GRADUALI, BUSINESS | {"dispatching": ("01",)}, "0.2114"),
        (Protection.SALVAGUARDIA, BUSINESS | {"dispatching": ("14", "12")}, "0.2169"),
        (Protection.SALVAGUARDIA, {"dispatching": ("01",)}, "0.2112"),
        (None, BUSINESS | {"dispatching": ("01", "11")}, "0.2112"),
    ],
)
def test_rst_is_only_for_a_business_customer_of_that_service(protection, options, ic):
    assert ics(priced(energy(row(0.2, KWH)), on=context(protection=protection), **options)) == [ic]


def test_fees_are_averaged_and_discounts_in_euro_count_whole():
    result = priced(
        component("Fee", row(120, YEAR), row(60, YEAR, None, period(DURATA=3))),
        component("Start", row(23, ONCE)),
        component("Power", row(12, KW)),
        component("Green", row(50, YEAR), kind="02", area="06"),
        regulated("01"),
        discount("Welcome", 30, YEAR, period(DURATA=1), kind="01"),
        discount("Half PCV", 50, PERCENT, kind="01", CODICE_COMPONENTE_FASCIA="01"),
        discount("Power", 6, KW, period(DURATA=6), kind="02"),
        discount("Paperless", 9, YEAR, kind="01", condition="01"),
        discount("Second year", 9, YEAR, kind="01", VALIDITA="03"),
        discount("Voucher", 9, ONCE, kind="01", IVA_SCONTO="02"),
    )
    assert (result.icf, result.ip) == (105 + 23 + D("21.75") - 30, 9)
    assert [(name, str(why)) for name, why in result.left_out] == [
        ("Green", "It is optional green energy."),
        ("Paperless", "It depends on a condition."),
        ("Second year", "It comes after the first twelve months."),
        ("Voucher", "It is applied after VAT."),
    ]


MIXED = energy(
    row(0.5, SMC, None, period(DURATA=3), TIPO_PREZZO="01"), row(0.1, SMC, TIPO_PREZZO="02")
)


def test_a_mixed_offer_follows_the_index_only_where_it_is_variable():
    assert priced(MIXED, **GAS, pricing="04", index="14").costs[0].sentence == "75% PSV + 0,2 €/Smc"
    assert "1.02" in str(priced(MIXED, on=context("1.02"), **GAS, pricing="04", index="14").reason)


@pytest.mark.parametrize(
    ("index", "sentence"),
    [
        (
            tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA="12", COEFFICIENTE=1.05),
            "PUN × 1,1571 − 0,0031 €/kWh",  # 1.05 × 1.102
        ),
        (
            tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA="12", COEFFICIENTE=1),
            "PUN × 1,102 − 0,0031 €/kWh",
        ),
        (
            tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA="99", ALTRO="Brent"),
            "Brent − 0,0031 €/kWh",
        ),
        (
            tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA="01", COEFFICIENTE=0.5)
            + tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA="02", COEFFICIENTE=0.5),
            "(PUN × 0,551 + TTF × 0,5) − 0,0031 €/kWh",
        ),
    ],
)
def test_the_index_sentence(index, sentence):
    assert priced(energy(row(-0.02, KWH)), index, pricing="02").costs[0].sentence == sentence


@pytest.mark.parametrize(
    ("parts", "options", "cause"),
    [
        ([fee(600)], {"pricing": "03"}, "flat offer"),
        ([fee(600)], {"OFFERTA_ONNICOMPRENSIVA": "02"}, "all-inclusive"),
        ([], {"market": "03"}, "dual-fuel"),
        (
            [energy(row(0.5, SMC, TIPO_PREZZO="01"), row(0.1, SMC, TIPO_PREZZO="02"))],
            GAS | {"pricing": "04"},
            "Fixed and variable prices overlap",
        ),
        ([energy(row(0.5, SMC))], GAS | {"pricing": "04"}, "does not say whether"),
        ([energy(row(0.2, KWH, "01"), row(0.2, KWH, "02"))], {}, "two prices for the same band"),
        ([energy(row(0.2, KWH, "07"))], {"bands": "03"}, "names band 07"),
        ([energy(row(0.2, KWH))], {"bands": "55"}, "Band scheme 55"),
        ([energy(row(0.2, KWH))], {"dispatching": ("77",)}, "Dispatching type 77"),
        ([energy(row(0.2, SMC))], {}, "other commodity"),
        (
            [component("Fee", row(100, YEAR, CONSUMO_A=500))],
            {},
            "fixed amount that depends on consumption",
        ),
        ([fee(100), discount("a", 10, PERCENT, kind="01")], {}, "percentage off a fixed"),
        (
            [energy(row(0.2, KWH, None, period(DURATA=3, MESE_VALIDITA="01")))],
            {},
            "period in two ways",
        ),
        ([energy(row(0.2, KWH, CONSUMO_DA=900, CONSUMO_A=100))], {}, "ends before it starts"),
    ],
)
def test_what_no_reading_covers_is_not_computable(parts, options, cause):
    document = report.to_json(priced(*parts, **options), str)
    assert (document["status"], "icf" in document) == ("not_computable", False)
    assert cause in document["reason"]


def test_bands_without_weights_are_given_one_by_one():
    document = report.to_json(
        priced(energy(row(0.2, KWH, "07"), row(0.1, KWH, "08")), bands="07"), str
    )
    assert (document["status"], "ic" in document) == ("not_computable", False)
    assert document["by_band"]["ic"] == [
        {"band": "Peak", "value": "0.216900"},
        {"band": "Off-peak", "value": "0.116900"},
    ]


def test_every_missing_parameter_is_named():
    on = context()
    del on.parameters["ppe"], on.parameters["pd_f0"], on.parameters["ccr"]
    assert (
        str(priced(discount("β", 5, PERCENT, kind="04"), on=on, **VARIABLE).reason)
        == "Parameters are missing: pd_f0, ppe."
    )


@pytest.mark.parametrize(
    ("parts", "options", "words", "plausible"),
    [
        ([energy(row(0.025, SMC))], GAS, "far below the market", False),
        ([energy(row(14, KWH))], {}, "far above the market", False),
        ([energy(row(-0.1, SMC))], GAS, "IC is negative", False),
        (
            [energy(row(0.5, SMC)), fee(96), discount("a", 1500, ONCE, kind="01")],
            GAS,
            "An ICF of -1,404",
            False,
        ),
        ([energy(row(0.5, SMC)), fee(12_000)], GAS, "An ICF of 12,000", False),
        (
            [energy(row(0.78, SMC), row(0.468, SMC, CONSUMO_DA=0, CONSUMO_A=240))],
            GAS,
            "above 240 Smc costs 0.78",
            True,
        ),
        (
            [
                energy(row(0.01, KWH)),
                tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA="12", COEFFICIENTE=1.102),
            ],
            {"pricing": "02"},
            "equals 1 + λ",
            True,
        ),
        (
            [energy(row(0.0187, KWH, "01"), row(0.0187, KWH, "02"), row(0.187, KWH, "03"))],
            VARIABLE | {"bands": "03"},
            "ten times the others",
            False,
        ),
        ([energy(row(0.2, KWH)), fee(0.5)], {}, "under 1 €", False),
        ([energy(row(0.2, KWH, "01"))], {"bands": "91"}, "There it costs nothing", True),
        ([energy(row(0.2, KWH, CONSUMO_A=9999999))], {}, "taken literally", True),
        ([energy(row(0.2, KWH))], {"dispatching": ("14", "01")}, "counted twice", True),
        ([energy(row(0.2, KWH))], {"index": "12"}, "though its price is fixed", True),
        ([energy(row(0.2, KWH))], {}, "For information only", True),
        ([energy(row(0.5, SMC)), regulated("08")], GAS, "retired", True),
        (
            [discount("β", 4, PERCENT, kind="04")],
            GAS_VARIABLE,
            "no longer has a percentage discount",
            True,
        ),
    ],
)
def test_warnings(parts, options, words, plausible):
    result = priced(*parts, **options)
    assert (result.status, result.plausible) == ("ok", plausible)
    assert words in said(result)


@pytest.mark.parametrize(
    ("parts", "options"),
    [
        (
            [energy(row(0.02, KWH)), fee(113), component("Misure", row(0.084, YEAR))],
            BUSINESS | VARIABLE,
        ),
        ([energy(row(0.1, KWH)), discount("a", 0.25, KWH, limits=(0, 1000))], BUSINESS | VARIABLE),
        ([energy(row(0.5, SMC)), discount("a", 0.5, SMC, limits=(0, 100))], GAS),
        ([energy(row(0.5, SMC)), fee(96), discount("a", 200, ONCE, kind="01")], GAS),
    ],
    ids=["a small second fee", "the index less a spread", "a free first tier", "a bonus"],
)
def test_an_ordinary_offer_is_not_doubted(parts, options):
    assert priced(*parts, **options).messages == []


@pytest.mark.parametrize(
    ("lasts", "unit", "icf"),
    [
        (period(DURATA=36), ONCE, 70),
        (period(VALIDO_FINO="05/2028"), ONCE, 45),
        (period(DURATA=12), ONCE, -30),
        (period(DURATA=36), YEAR, -30),
    ],
)
def test_a_sum_in_euro_that_outlasts_the_year_counts_in_part(lasts, unit, icf):
    assert (
        priced(
            energy(row(0.5, SMC)), fee(120), discount("a", 150, unit, lasts, kind="01"), **GAS
        ).icf
        == icf
    )


@pytest.mark.parametrize(
    ("code", "kind"), [("01", "FIXED"), ("02", "VARIABLE"), ("03", "MIXED"), ("04", "OTHER")]
)
def test_an_offer_without_prices_is_not_computable(code, kind):
    (offer,) = records(unpriced(code))
    assert (offer.pricing.name, offer.flaws) == (kind, ())
    for each in (indicators(offer, context()), priced()):
        assert (each.icf, "has no prices" in str(each.reason)) == (None, True)


def test_the_gas_charges_that_are_not_published_count_as_zero():
    on = context()
    del on.parameters["qtint"], on.parameters["qtpsv"]
    result = priced(energy(row(0.18, SMC)), regulated("06", "07"), on=on, **GAS)
    assert (ics(result), said(result)) == (
        ["0.18"],
        "Not published, and taken as zero: qtint, qtpsv.",
    )


@pytest.mark.parametrize(("entries", "printed"), [(("01",), "120.000000"), (("01", "13"), None)])
def test_under_1_02_the_scheda_prints_disp_bt_only_if_it_is_listed(entries, printed):
    result = priced(energy(row(0.15, KWH)), fee(120), on=context("1.02"), dispatching=entries)
    document = report.to_json(report.from_stored(report.to_stored(result)), str)
    assert (document["icf"], document.get("icf_scheda")) == ("121.231100", printed)


def test_gas_placet():
    rows = [("Fissa", "04", "01", "132;99;0.72;0.5"), ("Variabile", "03", "02", "99;156;0.5;0.06")]
    fixed, variable = records(placet_upload(VAT, *rows, gas=True))
    assert (
        fixed.customer.name,
        indicators(fixed, context("1.02")).icf,
        ics(indicators(fixed, context())),
    ) == ("CONDOMINIUM", 132, ["0.72"])
    sentences = [
        indicators(variable, context(rules)).costs[0].sentence for rules in ("1.02", "2.0")
    ]
    assert sentences == ["TTF + 0,06 €/Smc", "PSV + 0,06 €/Smc"]


def test_electricity_placet_notes_the_printed_formula_and_adds_rst():
    home, business = records(
        placet_upload(
            VAT,
            ("Casa", "01", "01", "144;;;;;0.21;0.19;0.2;"),
            ("Impresa", "02", "02", ";120;;;;;;;0.03"),
        )
    )
    assert "it would be 0.2112 €/kWh" in said(indicators(home, context("1.02")))
    # 0.03 × 1.102 + 0.0112 + 0.0061667 + 0.0006
    assert (
        indicators(business, context(protection=Protection.SALVAGUARDIA)).costs[0].sentence
        == "PUN × 1,102 + 0,051027 €/kWh"
    )


OFFERS = [
    offer
    for name in ("mixed-bag.xml", "named.xml", "placet.csv")
    for offer in records((CASES / name).read_bytes())
]


@given(
    st.sampled_from(OFFERS), st.sampled_from(["1.02", "2.0"]), st.sampled_from([None, *Protection])
)
def test_the_explanation_and_the_stored_form_have_the_same_figures(offer, rules, protection):
    on = context(rules, protection)
    plain, (terms, _) = indicators(offer, on), explained(offer, on)
    exact = [
        round_half_away(term.value, 6)
        for term in (terms.icf, terms.ip, *(cost.value for cost in terms.costs))
        if term is not None
    ]
    assert exact == [
        value
        for value in (plain.icf, plain.ip, *(cost.value for cost in plain.costs))
        if value is not None
    ]
    assert report.to_json(report.from_stored(report.to_stored(plain)), str) == report.to_json(
        plain, str
    )
