"""What a result is compared with: the version before it, and the year before."""

from equalization.declarations.models import DECLARATION, Submission
from equalization.declarations.selectors import year_before
from equalization.rules.changes import change
from equalization.settlement.causes import Story
from equalization.settlement.models import Result
from portal.text import Text


def stories(submission: Submission, result: Result) -> list[Story]:
    version = submission.version
    if version.dossier.kind != DECLARATION:
        return []
    earlier = Submission.objects.filter(
        version__dossier=version.dossier_id, version__number__lt=version.number
    )
    # Merged companies had tariffs of their own, so no one case stands for their year.
    past = year_before(version.dossier)
    # A correction is compared with what was approved, whatever was returned in between.
    pairs = [
        (submission.corrects or earlier.last(), _version),
        (None if past.is_merged else past.parts[submission.company], _year),
    ]
    return [
        Story(
            change(other.result.case, other.result.amounts, result.case, result.settlement),
            name(other),
            name(submission),
        )
        for other, name in pairs
        if other and other.result
    ]


def _version(submission: Submission) -> Text:
    return Text("version {number}", number=submission.version.number)


def _year(submission: Submission) -> Text:
    return Text("{year} (version {number})", year=submission.year, number=submission.version.number)
