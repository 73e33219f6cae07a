"""Files with several meters, and the preview of what they would store."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from equalization.wheeling.models import Readings
from tests.support import wheeling
from tests.support.pages import form_of, press, text_of
from tests.support.world import run_jobs

PLANT, CUSTOMER, STRANGER = (f"IT001E0000000{number}" for number in (1, 2, 3))


@pytest.fixture
def contract(world):
    contract = wheeling.contract_of(world)
    contract.points.filter(code="D").update(code=PLANT)
    contract.points.filter(code="R").update(name=f"Works, {CUSTOMER}")
    return contract


def file_of(figures, heading="kWh"):
    lines = (
        f"{pod};{line}\n"
        for pod, kwh in figures.items()
        for line in wheeling.curve(kwh).splitlines()
    )
    return f"POD;Data;{heading}\n" + "".join(lines)


def stored():
    rows = Readings.objects.filter(month="2001-01-01")
    return {row.point.code: set(row.values.values()) for row in rows}


def uploaded(world, contract, files, **options):
    return str(wheeling.upload(world, contract, files, **options).report)


def test_meters_go_to_their_points_by_pod(world, contract):
    report = uploaded(world, contract, {"all.csv": file_of({STRANGER: 1, CUSTOMER: 2, PLANT: 3})})
    assert stored() == {PLANT: {3}, "R": {2}}
    assert STRANGER in report
    assert "These meters are left out" in report


@pytest.mark.parametrize("pod", [PLANT, STRANGER])
def test_a_file_of_another_meter_is_refused_whatever_its_name(world, contract, pod):
    assert "The file holds the meter" in uploaded(world, contract, {"R.csv": file_of({pod: 1})})
    assert stored() == {}


def test_a_preview_stores_nothing_and_each_way_of_the_energy_finds_its_point(
    world, contract, as_user
):
    clerk, content = (
        as_user(world.clerk),
        file_of({PLANT: "0;7", CUSTOMER: "5;0"}, "Prelevata;Immessa"),
    )

    def done(page):
        run_jobs()
        return clerk.get(page.request["PATH_INFO"])

    def preview():
        form = clerk.get(f"/wheeling/{contract.pk}/years/2001/readings/")
        file = SimpleUploadedFile("all.csv", content.encode())
        return done(press(clerk, form, "Upload and preview", curves=file))

    page = preview()
    assert f"{PLANT} needs the energy fed in" in text_of(page)
    assert "all.csv → R · New hours: 1,416" in text_of(page)
    assert stored() == {}
    done(press(clerk, page, "Store the readings"))
    assert stored() == {"R": {5}}

    first = preview()
    second = done(press(clerk, first, "Read the file again", value="#4"))
    outdated = clerk.post(first.request["PATH_INFO"], {"job": first.context["job"].pk}, follow=True)
    assert "changed after you opened" in text_of(outdated)
    assert "Store the readings" not in text_of(done(press(clerk, second, "Store the readings")))
    assert stored() == {"R": {5}, PLANT: {7}}
    assert form_of(preview(), "Read the file again")[1]["value"] == ["#4"]
