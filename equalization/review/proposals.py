"""What approving would book, and what speaks against it."""

from collections.abc import Sequence

from django.urls import reverse

from equalization.deadlines.models import Calendar
from equalization.declarations.kinds import kind_of
from equalization.declarations.models import Submission
from equalization.ledger import offsets
from equalization.ledger.previews import SAME_ADVANCE, Caution, Proposal
from equalization.ledger.selectors import standing_advances
from equalization.review.flags import Flags, flags_of, without_advances
from equalization.review.services import obstacle_to_approval
from portal.companies.models import User
from portal.text import Text


def approvals(
    submissions: Sequence[Submission], analyst: User, *, in_part: bool = False
) -> list[Proposal]:
    flags = flags_of(submissions)
    return [_approval(each, flags[each.pk], analyst, in_part) for each in submissions]


def _approval(submission: Submission, flags: Flags, analyst: User, in_part: bool) -> Proposal:
    company, url = submission.company, reverse("review:screen", args=[submission.pk])
    if obstacle := obstacle_to_approval(submission, analyst, in_part=in_part):
        return Proposal(company, url, [], obstacle=obstacle)
    result, fix = submission.result, submission.fix
    assert result is not None
    approval = kind_of(submission.version.dossier).approval
    entries = approval.entries(result, {fix.mechanism: fix.amount} if fix else {})
    notes = [*([fix.summary] if fix else []), *approval.notes(result)]
    if (
        any(entry.mechanism == "PD" and entry.kind == "balance" for entry in entries)
        and Calendar.of(submission.year).days_after_tariffs is not None
        and result.tariffs.issued_on is None
    ):
        notes.append(
            Text(
                "The day on which ARERA published the reference tariff is not entered, so PD's term runs from {day}, when it first stood here.",
                day=f"{result.tariffs.reference_published_on:%d/%m/%Y}",
            )
        )
    choice = f"{company.pk}:{result.pk}"
    cancelled = offsets.of_corrections(entries, without=fix.reverses if fix else None)
    return Proposal(
        company,
        url,
        entries,
        _cautions(submission, flags),
        notes,
        choice=choice,
        offsets=[each.summary for each in cancelled],
    )


def warnings_of(submission: Submission) -> list[Caution]:
    version = submission.version
    cells = submission.result.case.cells if submission.result and version.stored_findings else {}
    return [
        Caution(
            Text("{first}: {second}", first=cells[each.cells[0]].full_label, second=each.message),
            each.at_stake,
            version.justifications.get(each.key, ""),
        )
        for each in version.frozen_findings
    ]


def _cautions(submission: Submission, flags: Flags) -> list[Caution]:
    doubts = warnings_of(submission) + [
        Caution(Text("Cross-check: {message}", message=each.message), each.at_stake)
        for each in flags.oddities
    ]
    fix = submission.fix
    if fix and not fix.reverses:
        booked = standing_advances(submission.company, submission.year, fix.mechanism)
        doubts += [SAME_ADVANCE] if fix.amount in booked else []
    return [
        *(
            Caution(
                Text(
                    "Advances on {code} are to be expected, but the ledger has none. The whole amount would be booked.",
                    code=code,
                )
            )
            for code in without_advances(submission)
        ),
        *sorted(doubts, key=lambda each: -(each.at_stake or 0)),
    ]
