"""A stored result as a workbook, with the facts that only the database knows."""

from datetime import datetime

from django.utils import timezone

from equalization.declarations.kinds import kind_of
from equalization.declarations.models import DECLARATION, Submission
from equalization.settlement.models import Result
from equalization.settlement.workbook import settlement_workbook
from equalization.tariffs.selectors import schema_of
from portal.companies.models import User
from portal.tables.models import Version
from portal.text import Text, spell_day

Fact = tuple[Text, str | Text]


def file_stem(version: Version) -> str:
    dossier = version.dossier
    assert dossier.company is not None
    about = "" if dossier.kind == DECLARATION else f"-{dossier.kind}"
    return f"perequa{about}-{dossier.year}-{dossier.company.vat_number}-v{version.number}"


def who_and_when(user: User | None, at: datetime | None) -> str:
    moment = timezone.localtime(at)
    return f"{user}, {spell_day(moment.date())}, {moment:%H:%M}"


def calculation_facts(result: Result) -> list[Fact]:
    facts: list[Fact] = [
        (
            schema_of(each.version.dossier).title,
            Text(
                "Version {number}: {source}", number=each.version.number, source=each.legal_source
            ),
        )
        for each in result.tariffs.publications
    ]
    return [
        *facts,
        (Text("Computed on"), spell_day(timezone.localdate(result.computed_at))),
        (Text("Software version"), result.software_version),
    ]


def result_facts(result: Result) -> list[Fact]:
    submission = Submission.objects.get(version=result.version)
    facts: list[Fact] = [
        (Text("Partita IVA"), submission.company.vat_number),
        (Text("Version of the declaration"), str(result.version.number)),
    ]
    if submission.ex_officio:
        facts.append((Text("Origin"), Text("Ex officio")))
    if proviso := kind_of(result.version.dossier).proviso(result.version.dossier):
        facts.append((Text("Regime"), proviso))
    if submission.result != result:
        return [
            *facts,
            (Text("State"), Text("Replaced by a later calculation")),
            *calculation_facts(result),
        ]
    facts.append((Text("State"), submission.state_label))
    if caveat := kind_of(result.version.dossier).caveat(result):
        facts.append((Text("Notes"), caveat))
    if submission.decided_at:
        facts.append(
            (Text("Decided by"), who_and_when(submission.decided_by, submission.decided_at))
        )
    if submission.corrects:
        facts.append(
            (
                Text("Corrects"),
                Text(
                    "Version {number}: {source}",
                    number=submission.corrects.version.number,
                    source=submission.reason,
                ),
            )
        )
    if correction := submission.corrections.filter(state=Submission.State.APPROVED).first():
        facts.append(
            (
                Text("Corrected by"),
                Text(
                    "Version {number}: {source}",
                    number=correction.version.number,
                    source=correction.reason,
                ),
            )
        )
    return facts + calculation_facts(result)


def result_workbook(result: Result) -> bytes:
    return settlement_workbook(result.case, result.settlement, result_facts(result))
