from importlib import import_module
from io import BytesIO, StringIO

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from msgspec.structs import replace

from equalization.grids import classes, services
from equalization.grids.models import Study
from equalization.rules.grids import examples
from equalization.rules.grids.national import national_tables
from equalization.rules.grids.outcome import factors
from equalization.rules.grids.reading import read_network
from equalization.rules.grids.solving import solve
from tests.support.grids import line, load, pandapower_net, study_of, two_nodes
from tests.support.pages import downloaded, open_workbook, rows_of, text_of
from tests.support.programs import recalculate
from tests.support.world import run_jobs


@pytest.fixture
def clerk(world, as_user):
    return as_user(world.clerk)


def test_the_filled_example_goes_from_its_download_to_a_result(world, clerk):
    assert "No network has been uploaded" in text_of(clerk.get("/grids/"))
    example = SimpleUploadedFile("mia.xlsx", downloaded(clerk.get("/grids/example.xlsx")))
    url = clerk.post("/grids/", {"networks": example, "company": world.company.pk}).url
    assert "Waiting for a worker" in text_of(clerk.get(url))
    run_jobs()
    page = text_of(clerk.get(url))
    assert "BT · Low concentration · 20 kV · 160 kVA · Procedure C′: 72 points, unbalanced" in page
    assert "2.96% 160 kVA: 2.61% 2.6%" in page
    assert "Mean losses, by point" in page
    call_command("verify", stdout=(printed := StringIO()))
    assert "Load flow: 1 checked" in printed.getvalue()


def test_a_study_sets_its_class_and_corrections_and_exports_them(world, clerk, tmp_path):
    # The far end has 9,898.98 V, so 1 Ω loses 10.205 kW of 1,000.
    url = f"/grids/{study_of(world, two_nodes()).pk}/"
    assert "MV lines 89,397 0 1.02% 1.42% +0.40 — 1.2%" in text_of(clerk.get(url))
    page = text_of(
        clerk.post(url, {"name": "=Rete", "density": "low", "mv_lines": "0.1"}, follow=True)
    )
    assert "1.02% 1.12% +0.10 2.27% 1.2%" in page
    (path := tmp_path / "study.xlsx").write_bytes(downloaded(clerk.get(f"{url}result.xlsx")))
    book = open_workbook(recalculate([path], tmp_path)[0].read_bytes(), data_only=True)
    (row,) = (row for row in rows_of(book["Summary"]) if row[:1] == ["MV lines"])
    assert row[4:] == pytest.approx([1.0205, 0.1, 1.1205, 2.27, 1.2], abs=1e-4)
    assert book["Summary"]["A1"].value.startswith("=Rete")
    assert rows_of(book["Nodes"])[-1][:3] == ["b", 10, pytest.approx(0.989898)]


def test_a_file_with_errors_shows_them_all(world, clerk):
    study = study_of(world, two_nodes(lines=[line(to="x")], loads=[load(curve="<b>")]))
    page = text_of(clerk.get(f"/grids/{study.pk}/"))
    assert all(
        words in page for words in ("There is no node “x”", "An island", "There is no curve “<b>”")
    )
    assert clerk.get(f"/grids/{study.pk}/result.xlsx").status_code == 404


def test_networks_aggregate_by_class_weighted_by_energy(world, clerk):
    def network(name, times=1, **others):
        return study_of(
            world,
            two_nodes(name=name, density="low", loads=[load(annual_kwh=8_760_000 * times)])
            | others,
        )

    network("Uno", 9)
    network("uno")
    network("Due", 3, corrections={"mv_lines": 0})
    network("Altra", density="high")
    broken = network("Tre", hours=[8750, 10], curves={"flat": [1, 100]})
    high, low = classes.by_class(Study.objects.visible_to(world.clerk))
    (factor,) = low.factors
    # 10.205 kW on 1,000 and 95.842 on 3,000; and a correction of 0.40 on a quarter of the energy.
    assert (len(high.studies), factor.plain, factor.correction) == (
        1,
        pytest.approx(106.047 / 40, abs=1e-4),
        pytest.approx(0.1),
    )
    page = text_of(clerk.get("/grids/"))
    assert ("Tre Incomplete" in page, "Uno Replaced" in page) == (True, True)
    assert ["Due, uno"] in rows_of(
        open_workbook(downloaded(clerk.get("/grids/classes.xlsx")))["Summary"]
    )
    page = text_of(clerk.get(f"/grids/{broken.pk}/"))
    assert ("does not converge at point 2" in page, "Mean losses" in page) == (True, False)


def test_a_number_in_text_gets_a_notice_or_is_read_as_the_user_says(world, clerk):
    def page(numbers):
        book = open_workbook(downloaded(clerk.get("/grids/example.xlsx")))
        book["Loads"]["C5"], book["Loads"]["C6"] = "1.250", "2,5"
        book["Nodes"]["A40"] = "#N/D" if numbers == "it" else None
        book.save(file := BytesIO())
        sent = {"networks": SimpleUploadedFile("a.xlsx", file.getvalue()), "numbers": numbers}
        url = clerk.post("/grids/", sent | {"company": world.company.pk}).url
        run_jobs()
        return text_of(clerk.get(url))

    assert "sheet “Loads”, cell C5: “1.250” is read as 1250" in page("")
    assert "can be read in two ways" not in page("en")
    assert "cell A40 “#N/D” is a spreadsheet's error" in page("it")


def test_the_cassa_rebuilds_the_national_tables_from_all_companies(world, as_user):
    study_of(world, two_nodes(density="low"))
    tripled = two_nodes(density="low", loads=[load(annual_kwh=3 * 8_760_000)])
    study_of(world, tripled, world.other_company)
    study_of(world, two_nodes(name="No concentration"))
    client = as_user(world.analyst)
    page = text_of(client.get("/grids/national/"))
    # (10.205 + 95.842) ÷ 4,000 + 0.40; and with the third, (2 × 10.205 + 95.842) ÷ 5,000 + 0.40.
    assert "<15 kV — 2014: 1.27% — 2014: 1.43% 3.05% Networks: 2 2014: 2.27%" in page
    assert "MV lines 2.73% Networks: 3 2014: 1.20%" in page
    assert "Networks that fit no cell, for their concentration, voltage or size: 1." in page
    rows = rows_of(open_workbook(downloaded(client.get("/grids/national.xlsx"))).active)
    (row,) = [row for row in rows if row[1:2] == [35_040_000]]
    assert (row[0], row[7:]) == ("<15 kV · Low concentration", [2.27, 2])


def test_a_low_voltage_study_counts_by_size_and_by_voltage():
    network = examples.low_voltage("Rete")
    found = national_tables(factors(solve(network)[0], "low", {}))
    assert [
        (str(table.title)[:9], str(label), cell.published)
        for table in found
        for label, cells in table.rows
        for cell in cells
        if cell.factor
    ] == [
        ("Table 5 ·", "160 kVA", 1.78),
        ("Table 5.1", "20 kV", 1.76),
        ("Table 6 ·", "160 kVA", 2.61),
        ("Table 6.1", "20 kV", 2.96),
        ("Table 7 ·", "MV/LV transformers", 1.7),
        ("Table 7 ·", "LV lines", 2.6),
    ]


def test_the_totals_are_on_the_page_and_in_the_workbook(world, clerk):
    at_the_busbar = load(id="d", node="a", contract_kw=100, annual_kwh=1000)
    url = f"/grids/{study_of(world, two_nodes(loads=[load(), at_the_busbar])).pk}/"
    page = text_of(clerk.get(url))
    assert "MV customers 2 1,600 8,761,000" in page
    assert "On no feeder 1 100 1,000" in page
    rows = rows_of(open_workbook(downloaded(clerk.get(f"{url}result.xlsx")))["Totals"])
    assert ["l", 1, 1500, 8_760_000, 2] in [row[:5] for row in rows]


def test_a_pandapower_file_is_a_snapshot_that_goes_on_as_a_workbook(world, clerk):
    study = study_of(world, pandapower_net(shunt=[{"bus": 1, "name": "Rifasamento"}]))
    page = text_of(clerk.get(f"/grids/{study.pk}/"))
    assert "Not all of the file could be modelled. shunt 0 (Rifasamento): Left out" in page
    assert "the factor is not the year's" in page
    assert classes.by_class(Study.objects.visible_to(world.clerk)) == []
    workbook = downloaded(clerk.get(f"/grids/{study.pk}/network.xlsx"))
    assert read_network(workbook) == replace(read_network(study.result.case_file), name="rete")


def test_problems_that_were_stored_as_pairs_keep_their_place_and_cause(world):
    study = services.receive(world.company, "old.json", BytesIO(b""), world.clerk)
    cause = ["The file is empty.", {}]
    study.stored_problems = [[["{words}", {"words": place}], cause] for place in ("", "Lines!B4")]
    study.save()
    import_module("equalization.grids.migrations.0004_problems_as_text").join_place_and_cause(
        apps, None
    )
    study.refresh_from_db()
    assert [(str(each.place), str(each.cause)) for each in study.problems] == [
        ("", "The file is empty."),
        ("Lines!B4", "The file is empty."),
    ]
