import json

from django.utils import timezone

from equalization.declarations.models import Submission
from equalization.review.proposals import warnings_of
from equalization.review.services import recompute
from portal.tables.models import Version
from tests.support.pages import text_of
from tests.support.programs import ROOT
from tests.support.world import run_jobs

RELEASED = json.loads((ROOT / "tests/stored/findings-2.json").read_text())


def test_findings_and_justifications_of_the_release_read_as_they_did(world, as_user):
    stored = [each["stored"] for each in RELEASED]
    written = {
        f"{each['code']}:{each['cells'][0]}": f"Because of {each['code']}" for each in stored
    }
    draft = world.draft(year=2023)
    Version.objects.filter(pk=draft.pk).update(
        stored_findings=stored, justifications=written, frozen_at=timezone.now()
    )
    submission = Submission.objects.create(version_id=draft.pk)
    recompute(submission, world.analyst)
    run_jobs()
    analyst = as_user(world.analyst)
    for language in ("en", "it"):
        page = text_of(analyst.get(f"/review/{draft.pk}/", headers={"accept-language": language}))
        assert [each[language] for each in RELEASED if each[language] not in page] == []
        assert all(why in page for why in written.values())
    assert "17 warnings" in text_of(analyst.get("/review/", headers={"accept-language": "en"}))
    submission.refresh_from_db()
    assert {each.at_stake for each in warnings_of(submission)} == {None}
