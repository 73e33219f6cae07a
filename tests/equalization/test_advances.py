import json
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from equalization.advances import importing, services
from equalization.advances.estimates import estimate
from equalization.advances.workspace import AdvanceWorkspace, advance_data
from equalization.declarations.effects import drawn_on_by
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from portal.errors import Refused
from portal.files.delimited import TOO_MANY_FIELDS
from portal.tables.by_company import read_by_company
from portal.tables.stamp import Stamp
from tests.support import cases
from tests.support.pages import downloaded, field_value, named_cell, open_workbook, text_of
from tests.support.programs import recalculate
from tests.support.world import publish

ADVANCES = [name for name in cases.NAMES if "advances" in name]
ROSS = "2024-advances-from-old-declaration"


def booked(world, year, code):
    return [amount for _, mechanism, amount in world.charges(year) if mechanism == code]


@pytest.mark.parametrize("name", ADVANCES)
def test_the_command_matches_the_case(name):
    out = StringIO()
    call_command("equalize", cases.path_of(name), "--json", stdout=out)
    assert cases.as_expected(name, json.loads(out.getvalue())) == cases.expected(name)


@pytest.mark.parametrize("name", ADVANCES)
def test_the_portal_books_the_instalments_of_the_case(world, name):
    case = cases.load(name)
    world.publish_advance_data(case)
    world.book_advances(case.year)
    for code in ("PD", "RT"):
        assert booked(world, case.year, code) == cases.expected(name)[f"{code}_instalments"]
    with pytest.raises(Refused, match="already booked"):
        world.book_advances(case.year)


def test_instalments_fall_due_every_two_months(world, time_machine):
    time_machine.move_to("2024-01-15")
    world.publish_advance_data(cases.load(ROSS))
    world.book_advances(2024)
    assert [f"{entry.day:%d/%m}" for entry in Entry.objects.all()] == [
        *["30/06", "31/08", "31/10"],
        *["29/02", "30/04", "30/06", "31/08", "31/10", "31/12"],
    ]


def test_they_draw_on_the_approved_declaration_across_the_change_of_tables(world, as_user):
    world.publish_tariffs(cases.load("2022-ordinary"))
    case = cases.load(ROSS)
    world.publish_advance_data(case, without=["t2."])
    assert "no approved declaration of 2022" in str(estimate(world.company, 2024).obstacle)

    values = {
        address[3:]: value for address, value in case.values.items() if address.startswith("t2.")
    }
    earlier = world.approve(world.submit(world.draft(cases.load("2022-ordinary").values, 2022)))
    services.book(
        world.company,
        2024,
        world.analyst,
        case_sha256=estimate(world.company, 2024).calculation.case.sha256,
        despite_doubt=True,
    )
    assert [each.version.dossier.year for each in drawn_on_by(earlier.version.dossier)] == [2024]

    cleared = dict.fromkeys(earlier.version.values, 0)
    world.approve(world.correct(earlier, cleared | values))
    assert estimate(world.company, 2024).is_to_book
    world.book_advances(2024)
    assert sum(map(Decimal, booked(world, 2024, "PD"))) == 3 * Decimal("820891.65")
    assert sum(map(Decimal, booked(world, 2024, "RT"))) == 6 * Decimal("-97271.96")
    page = as_user(world.clerk).get(f"/advances/2024/{world.company.pk}/").content.decode()
    assert "/sections/volumes/#volumes.TD.energy" in page


def test_to_2023_the_reactive_amount_comes_from_the_earlier_result(world):
    earlier = cases.load("2022-ordinary")
    earlier = type(earlier)(2020, earlier.parameters, earlier.values)
    world.publish_tariffs(earlier)
    world.approve(world.submit(world.draft(earlier.values, 2020)))
    world.publish_advance_data(cases.load("2022-advances"))
    by_hand = sum(
        value
        * earlier.parameters[f"reactive_rate.{'MT' if address[9] in 'ef' else 'BT'}.{address[11:]}"]
        / 100
        for address, value in earlier.values.items()
        if address.startswith("reactive.")
    )
    assert estimate(world.company, 2022).calculation.case.values["t2.reactive_amount"] == by_hand


def test_opting_out_takes_back_the_instalments(world):
    world.publish_advance_data(cases.load(ROSS))
    world.book_advances(2024)
    with pytest.raises(Refused, match="may submit"):
        services.choose(world.company, 2024, world.clerk, takes_advances=False)
    with pytest.raises(Refused, match="Only the Cassa"):
        services.choose(world.company, 2024, world.signer, takes_advances=False)
    services.choose(world.company, 2024, world.analyst, takes_advances=False)
    world.book_advances(2024)
    assert booked(world, 2024, "PD") == ["820891.65"] * 3 + ["-820891.65"] * 3


def test_only_the_case_on_show_is_booked(world):
    world.publish_advance_data(cases.load(ROSS))
    seen = estimate(world.company, 2024).calculation.case.sha256
    publish(AdvanceWorkspace.open_for(world.company, 2024, world.analyst), {"terna.power": 1})
    with pytest.raises(Refused, match="changed after you opened"):
        services.book(world.company, 2024, world.analyst, case_sha256=seen)


def test_an_advance_that_was_entered_is_not_booked_again(world):
    world.publish_advance_data(cases.load(ROSS))
    ledger.enter_advance(
        world.company,
        2024,
        "PD",
        Decimal(7),
        world.analyst,
        due=date(2024, 6, 30),
        note="Paid before",
    )
    result = world.book_advances(2024)
    assert (booked(world, 2024, "PD"), len(booked(world, 2024, "RT"))) == (["7.00"], 6)
    assert not estimate(world.company, 2024).is_to_book
    ledger.reverse(result.entries.first(), world.analyst, reason="Wrong")
    assert estimate(world.company, 2024).differences == {("RT", 1): Decimal("-97271.96")}


def test_a_hundredfold_slip_is_not_booked_unseen(world):
    world.publish_advance_data(cases.load(ROSS, {"provisional.revenue": "1127984580"}))
    with pytest.raises(Refused, match="more than twice as much"):
        world.book_advances(2024)


def test_a_blank_forecast_is_not_booked_as_zero(world):
    world.publish_advance_data(cases.load(ROSS), without=["forecast."])
    with pytest.raises(Refused, match="provisional volumes are blank"):
        world.book_advances(2024)


def test_the_company_sees_only_what_is_booked(world, as_user):
    world.publish_advance_data(cases.load(ROSS))
    url = f"/advances/2024/{world.company.pk}/"
    assert "820,891.65" in text_of(as_user(world.analyst).get(url))
    assert "has not computed advances" in text_of(as_user(world.clerk).get(url))


def test_libreoffice_recalculates_the_same_instalments(world, as_user, tmp_path):
    world.publish_advance_data(cases.load(ROSS))
    url = f"/advances/2024/{world.company.pk}/results/{world.book_advances(2024).pk}/workbook.xlsx"
    (tmp_path / "a.xlsx").write_bytes(downloaded(as_user(world.clerk).get(url)))
    (path,) = recalculate([tmp_path / "a.xlsx"], tmp_path)
    workbook = open_workbook(path.read_bytes(), data_only=True)
    assert [
        named_cell(workbook, name).value for name in ("instalment_PD", "instalment_RT", "check")
    ] == [820891.65, -97271.96, "OK"]


def read(content):
    return read_by_company(
        content, advance_data(2024), Stamp("advances-of-all", 2024), ["00000019992", "00000029991"]
    )


@pytest.mark.parametrize(
    "text",
    [
        "Partita IVA,address,value\n00000019992,terna.power,1234.5\n00000029991,terna.power,7\n",
        "Potenze\n\nNome;P.IVA;TERNA.POWER;provisional.revenue\nUno;19992;1.234,5;\nDue;IT00000029991;7;\nFonte: Terna\n",
    ],
)
def test_both_layouts_give_the_same_values(text):
    found = read(text.encode("utf-16"))
    assert (found.problems, found.values) == (
        [],
        {"00000019992": {"terna.power": Decimal("1234.5")}, "00000029991": {"terna.power": 7}},
    )


def test_every_problem_of_a_file_is_named():
    found = read(b"piva,terna.power,terna.powr\n19992,-1,2\n555,1,\n29991,1,,5\n")
    assert sorted(map(str, found.problems)) == [
        "line 2, column 2 (terna.power): This figure cannot be negative.",
        "line 2, column 3: This figure stands under “terna.powr”, which is no address of these tables.",
        "line 3, column 1: No distributor has the partita IVA “00000000555”.",
        f"line 4, column 4: {TOO_MANY_FIELDS}",
    ]


def test_an_import_publishes_all_companies_and_leaves_other_cells_alone(world, as_user):
    world.publish_advance_data(cases.load(ROSS))
    analyst = as_user(world.analyst)
    template = downloaded(analyst.get("/advances/2024/import/template.xlsx"))
    assert (
        importing.Preview(
            importing.receive(2024, "same.xlsx", template, world.analyst), None
        ).changes
        == []
    )
    assert "for the year 2024, not 2025" in str(
        importing.Preview(
            importing.receive(2025, "old.xlsx", template, world.analyst), None
        ).problems[0]
    )

    upload = importing.receive(
        2024, "terna.csv", b"piva;terna.power\n19992;10\n29991;20\n", world.analyst
    )
    url = f"/advances/2024/import/{upload.pk}/"
    analyst.post(url, {"seen": field_value(analyst.get(url), "seen"), "legal_source": "Terna"})
    first, second = (
        estimate(company, 2024).data.version.values
        for company in (world.company, world.other_company)
    )
    assert (first["terna.power"], second) == (10, {"terna.power": 20})
    assert first["provisional.revenue"] == Decimal("11279845.80")
