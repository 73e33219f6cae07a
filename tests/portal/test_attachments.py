import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction

from equalization.review.services import return_to_company
from portal.tables import attachments
from portal.tables.models import Attachment, Comment
from tests.support.pages import downloaded, press, text_of
from tests.support.world import fill

KEY = "meters_above_points:meters.electronic"
SAVE = "Save the justifications"


def file(name="<b>fattura è.html", content=b"<script>1</script>"):
    return SimpleUploadedFile(name, content)


@pytest.fixture
def draft(world):
    return world.draft(world.case.values | {"meters.electronic": "2000"})


def closing(client, draft, button=SAVE, **typed):
    return press(client, client.get(f"/declarations/{draft.pk}/submit/"), button, **typed)


def link(version):
    return f"/declarations/{version.pk}/attachments/{Attachment.objects.last().pk}/"


def test_a_justifications_file_reaches_the_cassa_with_the_submission(world, draft, as_user):
    clerk, analyst = as_user(world.clerk), as_user(world.analyst)
    page = closing(clerk, draft, **{KEY: "Spare meters", f"files:{KEY}": file()})
    assert b"&lt;b&gt;fattura" in page.content
    assert analyst.get(link(draft)).status_code == 404
    submission = world.submit(draft)
    assert link(draft) in analyst.get(f"/review/{draft.pk}/").text
    response = analyst.get(link(draft))
    assert response["Content-Type"] == "application/octet-stream"
    assert downloaded(response) == b"<script>1</script>"
    assert as_user(world.outsider).get(link(draft)).status_code == 404
    with pytest.raises(DatabaseError), transaction.atomic():
        Attachment.objects.update(content=b"other")

    again = return_to_company(submission, world.analyst, reason="Count them again")
    assert link(again) in clerk.get(f"/declarations/{again.pk}/submit/").text


def test_a_file_is_kept_though_the_form_is_incomplete_and_can_be_removed(world, draft, as_user):
    signer = as_user(world.signer)
    for _ in range(2):
        closing(signer, draft, "Submit to the Cassa", **{f"files:{KEY}": file()})
    closing(signer, draft, detach=Attachment.objects.get().pk)
    assert not Attachment.objects.exists()


def test_the_file_of_a_warning_that_was_put_right_is_not_handed_in(world, draft):
    attachments.back_up(draft, "meters.electronic", world.clerk, [file()])
    world.submit(fill(draft, {"meters.electronic": "990"}, world.clerk))
    assert not Attachment.objects.exists()


@pytest.mark.parametrize("page", ["", "cells/rtn.power/"])
def test_a_comment_takes_files(world, as_user, page):
    version = world.submit().version
    url, analyst = f"/declarations/{version.pk}/{page}", as_user(world.analyst)
    press(analyst, analyst.get(url), "Send the comment", body="See", files=[file(), file("b.pdf")])
    assert "b.pdf" in text_of(as_user(world.clerk).get(url))
    assert downloaded(as_user(world.clerk).get(link(version)))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (lambda: [file(f"{number}.pdf") for number in range(6)], "Up to 5 files"),
        (lambda: [file(content=b"x" * (10 * 2**20 + 1))], "larger than 10 MB"),
        (lambda: [file("scan.pdf", b"")], "scan.pdf is empty"),
    ],
)
def test_files_past_a_limit_are_refused_and_the_words_kept(world, draft, as_user, files, words):
    clerk = as_user(world.clerk)
    overview = clerk.get(f"/declarations/{draft.pk}/")
    for page in (
        press(clerk, overview, "Send the comment", body="My words", files=files()),
        closing(clerk, draft, **{KEY: "My words", f"files:{KEY}": files()}),
    ):
        assert "My words" in text_of(page)
        assert words in text_of(page)
        assert "Submitting needs" not in text_of(page)
    assert (Attachment.objects.count(), Comment.objects.count()) == (0, 0)


def test_limits_count_what_is_already_there(world, draft, as_user, monkeypatch):
    clerk = as_user(world.clerk)
    attachments.back_up(
        draft, "meters.electronic", world.clerk, [file(f"{number}.pdf") for number in range(5)]
    )
    assert (
        closing(clerk, draft, **{f"files:{KEY}": file()}).context["form"].has_error(f"files:{KEY}")
    )
    monkeypatch.setattr(attachments, "LARGEST_DOSSIER_MB", 0)
    page = press(
        clerk, clerk.get(f"/declarations/{draft.pk}/"), "Send the comment", body="See", files=file()
    )
    assert "may be 0 MB in all" in text_of(page)
    assert Attachment.objects.count() == 5
