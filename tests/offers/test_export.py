"""What is exported reads back as the same offer, and what the form accepts is fit to export."""

from collections import Counter
from datetime import date
from decimal import Decimal

from django.http import QueryDict
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from msgspec.structs import replace

from offers.editor import filling
from offers.editor.draft import Draft
from offers.indicators import offer as o
from offers.sii import lists
from offers.sii.checks import objections
from offers.sii.writing import file_name, file_of
from tests.offers.test_sii_checks import PLACET
from tests.support.offers import VAT, WHOLE, public_data, records, sound

CODE = "099999ESFML01XXCASA0000000260701"
WORDS = st.text("aZ9 è€<&>\"';,=\n", min_size=1, max_size=12).map(str.strip).filter(bool)
AMOUNT = st.decimals(-999, 9999, places=6) | st.sampled_from([Decimal("1.234"), Decimal(0)])
DAY = st.dates(date(2020, 1, 1), date(2040, 1, 1))
WHOLE_NUMBER = st.integers(0, 10**6)


def maybe(strategy, otherwise=None):
    return st.just(otherwise) | strategy


def one_of(codes):
    return st.sampled_from(sorted(codes))


def some(strategy, least=0):
    return st.lists(strategy, min_size=least, max_size=3, unique=True).map(tuple)


def ticked(codes, least=0):
    return some(one_of(codes), least).map(lambda each: tuple(sorted(each)))


PERIOD = maybe(
    st.builds(o.Period, first_months=st.integers(1, 24))
    | st.builds(o.Period, until=st.tuples(st.integers(2020, 2040), st.integers(1, 12)))
    | st.builds(o.Period, calendar_months=ticked(range(1, 13), 1))
)
ROW = {
    "value": AMOUNT,
    "unit": one_of(o.PriceUnit),
    "lower": maybe(WHOLE_NUMBER),
    "upper": maybe(WHOLE_NUMBER),
}
PRICE = st.builds(
    o.Price,
    band=one_of(["", "01", "02", "91"]),
    period=PERIOD,
    pricing=maybe(one_of([o.Pricing.FIXED, o.Pricing.VARIABLE])),
    **ROW,
)
COMPONENT = st.builds(
    o.Component,
    WORDS,
    some(PRICE, 1),
    description=WORDS,
    kind=one_of(["01", "02"]),
    area=one_of(lists.AREAS),
).map(lambda each: replace(each, optional_green=(each.kind, each.area) == ("02", "06")))
DISCOUNT = st.builds(
    o.Discount,
    WORDS,
    some(st.builds(o.Price, kind=one_of(o.DiscountKind), **ROW), 1),
    PERIOD,
    ticked(["01", "02", "11", "12"]),
    description=WORDS,
    condition=one_of(lists.CONDITIONS),
    validity=one_of(["", *lists.VALIDITIES]),
    vat=one_of(["01", "02"]),
    condition_text=maybe(WORDS, ""),
).map(
    lambda each: replace(
        each,
        conditional=each.condition != "00",
        after_first_year=each.validity == "03",
        after_vat=each.vat == "02",
    )
)
CONTACTS = {
    "channels": ticked(lists.CHANNELS, 1),
    "phone": one_of(["800000000", "+39 06 0000000"]),
    "site": WORDS,
    "payments": ticked(lists.PAYMENTS, 1),
    "regions": ticked(lists.REGIONS),
    "provinces": ticked(["001", "058", "111"]),
    "towns": ticked(["001001", "058091"]),
}
TIME = st.times().map(lambda each: each.isoformat("seconds"))
DETAILS = st.builds(
    o.Details,
    sold_alone=one_of(lists.SOLD_ALONE),
    occasions=ticked(lists.OCCASIONS),
    duration=st.integers(-1, 99).map(str),
    guarantees=WORDS,
    other_channel=maybe(WORDS, ""),
    starts_at=TIME,
    ends_at=TIME,
    joint_electricity=some(st.just(CODE)),
    joint_gas=some(st.just(CODE)),
    other_payment=WORDS,
    timetable=one_of([(), ("28-2,96-1",) * 7 + ("96-2",)]),
    clauses=some(st.builds(o.Clause, one_of(lists.CLAUSES), WORDS, one_of(["01", "02"]), WORDS)),
    services=some(st.builds(o.Service, WORDS, WORDS, one_of(lists.SERVICES), WORDS)),
    **CONTACTS,
).map(
    lambda each: replace(
        each,
        other_payment=each.other_payment * ("99" in each.payments),
        other_channel=each.other_channel * ("99" in each.channels),
    )
)
BASICS = {
    "vat_number": st.just(VAT),
    "code": st.just(CODE),
    "name": WORDS,
    "url": WORDS,
    "valid_from": DAY,
    "valid_to": DAY.map(lambda day: day.replace(2044)),
}
FREE_MARKET = st.builds(
    o.Offer,
    market=one_of(o.Market),
    customer=one_of(o.Customer),
    pricing=one_of({*o.Pricing} - {o.Pricing.OTHER}),
    description=WORDS,
    band_scheme=one_of(lists.SCHEMES),
    indices=some(
        st.builds(o.Index, one_of(lists.INDICES), maybe(AMOUNT), one_of(["", "01"]), WORDS)
    ),
    regulated=ticked(["01", "02", "03", "10"]),
    dispatching=some(
        st.builds(o.Dispatching, one_of(["01", "09", "14"]), name=WORDS, description=WORDS)
        | st.builds(o.Dispatching, st.just("99"), AMOUNT, WORDS)
    ).map(lambda entries: tuple(sorted(entries, key=lambda each: each.code))),
    components=some(COMPONENT),
    discounts=some(DISCOUNT),
    inclusive_kind=one_of(["", *lists.INCLUSIVE]),
    included=maybe(WHOLE_NUMBER.map(str), ""),
    limits=st.builds(
        o.Limits,
        one_of(["", *lists.RESIDENTS]),
        *[one_of(["", "0", "2700"])] * 2,
        *[one_of(["", "1.5", "30"])] * 2,
    ),
    details=DETAILS,
    **BASICS,
).map(lambda each: replace(each, all_inclusive=bool(each.inclusive_kind)))
UNPRICED = st.builds(
    o.Offer,
    market=one_of(o.Market),
    customer=one_of(o.Customer),
    pricing=one_of({*o.Pricing} - {o.Pricing.FLAT}),
    description=WORDS,
    is_unpriced=st.just(True),
    details=st.builds(
        o.Details,
        starts_at=TIME,
        discount_kinds=ticked(lists.DISCOUNT_KINDS),
        services=some(st.builds(o.Service, st.just(""), st.just(""), one_of(lists.SERVICES))),
    ),
    **BASICS,
)


@st.composite
def placet_offers(draw):
    is_gas, is_fixed = draw(st.booleans()), draw(st.booleans())
    customer = draw(one_of(list(o.Customer)[: 2 + is_gas]))
    count = 0 if is_gas else 2 if customer is o.Customer.DOMESTIC else 3
    fixed = st.builds(o.Placet, AMOUNT, single=AMOUNT, bands=st.tuples(*[AMOUNT] * count))
    return draw(
        st.builds(
            o.Offer,
            market=st.just(o.Market.GAS if is_gas else o.Market.ELECTRICITY),
            customer=st.just(customer),
            pricing=st.just(o.Pricing.FIXED if is_fixed else o.Pricing.VARIABLE),
            placet=fixed if is_fixed else st.builds(o.Placet, AMOUNT, AMOUNT),
            details=st.builds(o.Details, model_contract=one_of(["01", "02"]), **CONTACTS),
            **BASICS,
        )
        # What Excel would take for a formula is refused by the checks, and defused in the CSV.
        .filter(lambda each: "=" not in (each.name[0], each.url[0], each.details.site[0]))
    )


@settings(max_examples=200)
@given(FREE_MARKET | UNPRICED | placet_offers())
def test_an_exported_offer_reads_as_the_same_offer(offer):
    assert records(file_of(offer)) == [offer]


def test_published_offers_survive_the_export():
    for path in public_data().glob("*.xml"):
        for offer in records(path.read_bytes()):
            assert records(file_of(offer)) == [offer], offer.code


def test_the_file_has_the_specifications_fields_in_its_order():
    def fields(xml):
        root = etree.fromstring(xml)
        return [(etree.QName(each).localname, (each.text or "").strip()) for each in root.iter()]

    assert fields(file_of(records(WHOLE)[0])) == fields(WHOLE)


def test_a_placet_file_has_no_formula():
    (offer,) = records(PLACET)
    assert b";'=1+1;" in file_of(replace(offer, name="=1+1"))
    assert objections(replace(offer, name="=1+1"))


def test_the_files_name_has_the_seller_the_action_and_25_letters_or_digits():
    (offer,) = records(WHOLE)
    assert file_name(offer) == "09999990014_INSERIMENTO_IMPRESAPIMPRESA0000260701.XML"
    assert file_name(offer, is_update=True).startswith("09999990014_AGGIORNAMENTO_")


def a_row(prefix, **choices):
    return {f"{prefix}-{name}": values for name, values in choices.items()}


# What a seller may change in a sound offer's form, rightly or not.
CHANGES = {
    "code": ["099999", "CASA", CODE.replace("ESF", "GSV")],
    "name": ["", "x" * 255, "=1+1", "Più \x0b luce"],
    "structure": ["placet", "unpriced"],
    "market": ["02", "03"],
    "customer": ["02", "03"],
    "pricing": ["02", "03", "04", "99"],
    "band_scheme": ["02", "03", "91"],
    "index": ["12", "14", "99"],
    "coefficient": ["1.1", "0.1234567"],
    "inclusive_kind": ["01", "02"],
    "dispatching": ["", "01", "09"],
    "own_dispatching": ["0.01"],
    "regulated": ["01", "05"],
    "valid_to": ["", "2041-01-01"],
    "duration": ["", "-1", "100", "12.0"],
    "phone": ["", "+39 06 1", "a"],
    "url": ["", "x", "example.com/è"],
    "channels": ["", "99"],
    "payments": ["", "99"],
    "least_kw": ["1,5", "1.25"],
    "provinces": ["1, 58", "RM"],
    "towns": ["58091;1001"],
    "timetable": ["28-2,96-1", "96-9"],
    "sold_alone": ["", "NO"],
    "ends_at": ["10:00"],
    **a_row("prices-0", value=["-5", "1.1234567"], unit=["02", "04", "05"], period=["6", "1,"]),
    **a_row("prices-1", name=["Quota fissa"], band=["", "02"], upper=["1000"], area=["01", "06"]),
    **a_row("discounts-0", unit=["", "01", "06"], condition=["01", "99"], target=["01", "11"]),
    **a_row("clauses-0", kind=["", "99"], description=[""]),
    **a_row("services-0", name=["Caldaia"], area=["01"]),
}
CHANGE = st.sampled_from([(name, value) for name, values in CHANGES.items() for value in values])


def test_every_offer_that_the_form_accepts_passes_the_checks_as_a_file():
    (home,) = records(sound())
    start = filling.data_of(replace(filling.copied(home, date(2040, 1, 1), ()), code="099999"))
    start.update({"discounts-TOTAL_FORMS": "1", "services-TOTAL_FORMS": "1", "fee": "100"})
    start.update({"discounts-0-name": "Bonus", "discounts-0-value": "5", "discounts-0-unit": "05"})
    start.update({"model_contract": "01", **dict.fromkeys(["alpha", "single", "f1", "f23"], "0.1")})
    accepted = Counter()

    @settings(max_examples=300)
    @given(st.lists(CHANGE, min_size=1, max_size=4))
    def check(changes):
        data = QueryDict(start.urlencode(), mutable=True)
        for name, value in changes:
            data[name] = value
        draft = Draft(data)
        accepted[is_valid := draft.is_valid()] += 1
        if is_valid:
            (sent,) = records(file_of(draft.offer(VAT)))
            assert (sent, objections(sent)) == (draft.offer(VAT), [])

    check()
    assert min(accepted[True], accepted[False]) > 30
