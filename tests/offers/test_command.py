import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from offers.demo import sii
from offers.readers.fields import Prices
from offers.readers.parameter_csv import read_parameters
from portal.errors import BadInput
from portal.numbers.parsing import Convention
from tests.support.offers import CASES, DOUBTFUL_PLACET, public_data, sound, xml

PARAMETERS = ["--parameters", CASES / "parameters.csv"]


def run(*arguments, out=None):
    out = out or StringIO()
    call_command("indicators", *arguments, stdout=out)
    return out.getvalue()


def offers(*arguments):
    return json.loads(run(*arguments, "--json"))["offers"]


@pytest.mark.parametrize("rules", ["1.02", "2.0"])
@pytest.mark.parametrize("name", ["named.xml", "mixed-bag.xml", "placet.csv"])
def test_the_cases_match(name, rules):
    expected = json.loads((CASES / name).with_suffix(f".{rules}.expected.json").read_text())[
        "offers"
    ]
    found = offers(CASES / name, *PARAMETERS, "--date=2026-06-01", f"--rules={rules}")
    assert [
        {key: offer.get(key) for key in keys} for offer, keys in zip(found, expected, strict=True)
    ] == expected


@pytest.mark.parametrize(
    ("day", "icf"), [("2026-03-31", "145.231100"), ("2026-04-01", "144.000000")]
)
def test_the_date_chooses_the_rules(day, icf):
    assert offers(CASES / "placet.csv", *PARAMETERS, f"--date={day}")[0]["icf"] == icf


def test_a_later_parameter_file_overrides_an_earlier_one(tmp_path):
    (tmp_path / "more.csv").write_text("nome_parametro,valore\ndispbt_d,6")
    assert (
        offers(
            CASES / "placet.csv", *PARAMETERS, "--parameters", tmp_path / "more.csv", "--rules=1.02"
        )[0]["icf"]
        == "150.000000"
    )


def test_only_a_file_that_cannot_be_read_fails_the_command(tmp_path):
    (tmp_path / "broken.xml").write_text(xml("B", price="x"))
    assert offers(tmp_path / "broken.xml", *PARAMETERS)[0]["status"] == "rejected"
    out = StringIO()
    with pytest.raises(CommandError, match=r"absent\.xml: No such file"):
        run(tmp_path / "absent.xml", CASES / "placet.csv", *PARAMETERS, "--json", out=out)
    assert len(json.loads(out.getvalue())["offers"]) == 4


def test_without_json_it_speaks_in_words():
    output = run(CASES / "named.xml", *PARAMETERS, "--date=2026-06-01")
    assert "IC 0.2178 €/kWh · PUN × 1,102 − 5,5% PUN × 1,102 + 0,2178 €/kWh" in output
    assert "IC 0.0412 €/kWh · above 3,000 kWh" in output
    assert "Not computable: “Energia” has two prices" in output


def test_the_real_parameter_file_prices_every_real_placet_offer():
    folder = public_data()
    found = offers(
        folder / "PO_Offerte_E_PLACET_20251113.csv",
        "--parameters",
        folder / "PO_Parametri_Mercato_Libero_E_20251121.csv",
        "--date=2025-11-21",
    )
    assert (len(found), {offer["status"] for offer in found}) == (953, {"ok"})
    # 180 + 1.2311; and 0.0715 × 1.1 + 0.01078 + 0.018414 / 3.
    assert (found[0]["icf"], found[0]["index"]) == ("181.231100", "PUN × 1,1 + 0,095568 €/kWh")


def test_a_price_that_could_be_in_thousands_is_named_or_read_as_the_user_says(tmp_path):
    (path := tmp_path / "placet.csv").write_text(DOUBTFUL_PLACET)
    arguments = [path, *PARAMETERS, "--date=2026-06-01", "--json"]
    call_command("indicators", *arguments, stdout=(out := StringIO()), stderr=(err := StringIO()))
    assert "line 2, column 5: “1.200” is read as 1200" in err.getvalue()
    sound, lost = json.loads(out.getvalue())["offers"]
    assert (sound["icf"], "spreadsheet's error" in lost["reason"]) == ("1200.000000", True)
    assert offers(*arguments[:-1], "--numbers=en")[0]["icf"] == "1.200000"


def test_the_parameter_file_names_a_doubtful_value_and_a_lost_name():
    prices = Prices()
    assert str(read_parameters(b"msd;1.200\nmodeol;0,5", prices)["msd"]) == "1.2"
    assert "line 1, column 2: “1.200”" in str(*prices.notices)
    assert read_parameters(b"msd;1.200", Prices(Convention.ITALIAN))["msd"] == 1200
    with pytest.raises(BadInput, match="line 2, column 1: “#N/D”"):
        read_parameters(b"msd;1\n#N/D;2")


def test_a_file_for_the_sii_is_checked_and_a_list_is_not(tmp_path):
    offer = sound(dispatching=("01",))
    (tmp_path / "one.xml").write_text(offer)
    (tmp_path / "list.xml").write_text(sii.listing([offer]))
    options = [*PARAMETERS, "--date=2026-06-01"]
    assert "The SII refuses it, with error 583" in run(tmp_path / "one.xml", *options)
    one, listed = offers(tmp_path / "one.xml", tmp_path / "list.xml", *options)
    assert ([each["code"] for each in one["sii"]["errors"]], "sii" in listed) == (["583"], False)
