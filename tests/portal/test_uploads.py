import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from equalization.review.services import return_to_company
from equalization.tariffs import services as tariffs
from portal.tables.models import Upload
from tests.support.pages import downloaded, field_value, open_workbook, text_of
from tests.support.world import fill


@pytest.fixture
def draft(world):
    return world.draft()


@pytest.fixture
def clerk(world, as_user):
    return as_user(world.clerk)


def upload(client, version, content, subject="declarations"):
    file = SimpleUploadedFile("<dati>.csv", content)
    return client.post(f"/{subject}/{version.pk}/files/", {"file": file}, follow=True)


def apply(client, preview):
    return client.post(
        preview.wsgi_request.get_full_path(),
        {"revision": field_value(preview, "revision")},
        follow=True,
    )


def test_a_file_is_previewed_then_applied_and_kept(world, as_user, clerk, draft):
    content = b"address;value\nrtn.power;7.000\nrtn.energy;\nvolumes.TD.points;1000\n"
    before = draft.stored_values
    preview = upload(clerk, draft, content)
    for expected in (
        "The file changes 2 cells.",
        "One filled cell is blank in the file",
        "Interconnection power 6,500 7,000 kW",
    ):
        assert expected in text_of(preview)
    draft.refresh_from_db()
    assert draft.stored_values == before

    apply(clerk, preview)
    draft.refresh_from_db()
    assert draft.stored_values == {
        key: text for key, text in before.items() if key != "rtn.energy"
    } | {"rtn.power": "7000"}
    assert "Version 1 · <dati>.csv" in text_of(
        clerk.get(f"/declarations/{draft.pk}/cells/rtn.power/")
    )
    world.submit(draft)
    assert (
        downloaded(
            as_user(world.analyst).get(f"/declarations/{draft.pk}/files/{Upload.objects.get().pk}/")
        )
        == content
    )


def test_a_file_with_a_problem_changes_nothing(clerk, draft):
    preview = upload(clerk, draft, b"rtn.power,7000\nrtn.energy,lots\nmeters.in_2010,-1")
    assert "The file has 2 problems" in text_of(preview)
    assert "nothing was changed" in text_of(apply(clerk, preview))
    draft.refresh_from_db()
    assert draft.stored_values["rtn.power"] == "6500"


def test_a_preview_that_a_colleague_overtook_is_shown_again(world, clerk, draft):
    preview = upload(clerk, draft, b"rtn.power,7000")
    fill(draft, {"rtn.power": "6600"}, world.signer)
    again = apply(clerk, preview)
    assert "Figures changed after you opened this page." in text_of(again)
    assert "6,600 7,000" in text_of(again)


def test_the_user_settles_a_doubtful_number(clerk, draft):
    asked = upload(clerk, draft, b"rtn.power,7.000")
    assert "How does the file write numbers?" in text_of(asked)
    apply(clerk, clerk.get(asked.wsgi_request.path, {"numbers": "it"}))
    draft.refresh_from_db()
    assert draft.stored_values["rtn.power"] == "7000"


def test_a_column_and_a_way_of_writing_numbers_are_remembered_for_the_company(
    world, as_user, clerk, draft
):
    content = b"Voce;Stima;Consuntivo\nrtn.power;6;7.125"
    asked = upload(clerk, draft, content)
    assert "no heading says which counts" in text_of(asked)
    chosen = clerk.get(asked.wsgi_request.path, {"value": "#3"})
    assert "line 2, column 3 (rtn.power): “7.125” is read as 7125" in text_of(chosen)
    apply(clerk, clerk.get(asked.wsgi_request.path, {"value": "#3", "numbers": "en"}))
    again = text_of(upload(clerk, draft, content.replace(b"7.125", b"8.125")))
    assert "as you chose before" in again
    assert "Interconnection power 7.125 8.125 kW" in again
    others = world.draft(company=world.other_company)
    assert "which counts" in text_of(upload(as_user(world.outsider), others, content))


def test_a_file_past_the_limit_is_not_stored(clerk, draft):
    assert "larger than 5 MB" in text_of(upload(clerk, draft, bytes(5 * 2**20 + 1)))
    assert not Upload.objects.exists()


def test_another_companys_template_is_named_as_such(world, as_user, clerk, draft):
    others = world.draft(company=world.other_company)
    template = downloaded(
        as_user(world.outsider).get(f"/declarations/{others.pk}/files/template.xlsx")
    )
    assert "for another company: partita IVA 00000029991" in text_of(upload(clerk, draft, template))


def test_the_template_comes_filled_or_empty(clerk, draft):
    url = f"/declarations/{draft.pk}/files/template.xlsx"
    assert "the same figures as the draft" in text_of(
        upload(clerk, draft, downloaded(clerk.get(url)))
    )
    assert "8 filled cells are blank in the file" in text_of(
        upload(clerk, draft, downloaded(clerk.get(url + "?empty")))
    )


def test_tariffs_are_uploaded_alike_and_their_template_says_if_they_are_invented(world, as_user):
    analyst = as_user(world.analyst)
    world.publish({"ctr.power": "300"}, invented=True)
    draft = tariffs.open_draft(2024, None, world.analyst).version
    preview = upload(analyst, draft, b"tariff.TD.dis_power,23.52", "tariffs")
    assert "in euro instead of cents" in text_of(preview)
    apply(analyst, preview)
    sheet = open_workbook(
        downloaded(analyst.get(f"/tariffs/{draft.pk}/files/template.xlsx"))
    ).active
    assert (sheet["A4"].value[:16], sheet["D10"].value) == ("Invented tariffs", 23.52)


def test_a_cell_keeps_its_history_and_comments_across_versions(world, as_user, clerk, draft):
    analyst = as_user(world.analyst)
    submission = world.submit(draft)
    analyst.post(f"/declarations/{draft.pk}/cells/rtn.power/", {"body": "Terna says <6,600>"})
    second = fill(
        return_to_company(submission, world.analyst, reason="See the cell"),
        {"rtn.power": "6600"},
        world.clerk,
    )
    clerk.post(f"/declarations/{second.pk}/cells/rtn.power/", {"body": "Corrected"})

    page = text_of(clerk.get(f"/declarations/{second.pk}/cells/rtn.power/"))
    assert (
        page.index("Terna says <6,600>")
        < page.index("Corrected")
        < page.index("6,500 → 6,600 Clerk")
        < page.index("— → 6,500 Signer")
    )
    assert "Interconnection power · Clerk: Corrected" in text_of(
        analyst.get(f"/review/{draft.pk}/")
    )
    assert "→ 6,600" not in text_of(analyst.get(f"/declarations/{draft.pk}/cells/rtn.power/"))


def test_analysts_comments_on_tariffs_stay_among_analysts(world, as_user, clerk):
    url = f"/tariffs/{world.publish({'ctr.power': '300'}).pk}/cells/ctr.power/"
    as_user(world.analyst).post(url, {"body": "Ask Rete Due"})
    assert "Rete Due" not in text_of(clerk.get(url))


def mean_form(months, seen="1000"):
    return {
        "mean": "",
        "seen": seen,
        "page_language": "it",
        **{f"month_{number}": text for number, text in enumerate(months, start=1)},
    }


def test_twelve_month_end_figures_become_the_yearly_mean(clerk, draft):
    url = f"/declarations/{draft.pk}/cells/volumes.TD.points/"
    assert "This field is required." in text_of(clerk.post(url, mean_form(["1.000"] * 11)))
    assert "set this cell to 1,000" in text_of(clerk.post(url, mean_form(["1"] * 12, seen="999")))
    clerk.post(url, mean_form(["1.000"] * 11 + ["1.008"]))
    draft.refresh_from_db()
    assert draft.stored_values["volumes.TD.points"] == "1000.666667"


def test_pasted_months_are_read_by_their_own_numbers(clerk, draft):
    clerk.post(
        f"/declarations/{draft.pk}/cells/volumes.TD.points/",
        mean_form(["1,200"] * 11 + ["1,206.0"]),
    )
    draft.refresh_from_db()
    assert draft.stored_values["volumes.TD.points"] == "1200.5"
