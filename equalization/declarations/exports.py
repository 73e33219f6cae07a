"""A stored result as a workbook, with the facts that only the database knows."""

from django.utils import timezone

from equalization.declarations.models import Submission
from equalization.settlement.models import Result
from equalization.settlement.workbook import settlement_workbook
from equalization.tariffs.selectors import schema_of
from portal.spreadsheets import Content
from portal.text import Text


def file_stem(result: Result) -> str:
    dossier = result.version.dossier
    assert dossier.company is not None
    return f"perequa-{dossier.year}-{dossier.company.vat_number}-v{result.version.number}"


def result_workbook(result: Result) -> bytes:
    version = result.version
    assert version.dossier.company is not None
    submission = Submission.objects.filter(result=result).first()
    state = (
        submission.get_state_display() if submission else Text("Replaced by a later calculation")
    )
    facts: list[tuple[Text, Content]] = [
        (Text("Partita IVA"), version.dossier.company.vat_number),
        (Text("Version of the declaration"), version.number),
        (Text("State"), state),
    ]
    if submission and submission.decided_at:
        facts.append(
            (
                Text("Decided by"),
                f"{submission.decided_by}, {timezone.localtime(submission.decided_at):%d/%m/%Y %H:%M}",
            )
        )
    for publication in result.tariffs.publications:
        source = Text(
            "Version {number}: {source}",
            number=publication.version.number,
            source=publication.legal_source,
        )
        facts.append((schema_of(publication.version.dossier).title, source))
    facts += [
        (Text("Computed on"), timezone.localdate(result.computed_at)),
        (Text("Software version"), result.software_version),
    ]
    return settlement_workbook(result.case, result.settlement, facts)
