"""Making calculations the current results of their submissions, one or many at a time."""

from collections.abc import Sequence
from typing import cast

from equalization.declarations.effects import Effect
from equalization.declarations.kinds import Calculator
from equalization.declarations.models import Submission
from equalization.declarations.services import subject
from equalization.rules.settlement import Settlement
from equalization.settlement.calculation import Calculation, store
from equalization.settlement.models import BULKY_FIELDS, Result
from portal.jobs.models import Job
from portal.tables import services as tables
from portal.tables.models import Dossier
from portal.text import Text

_KEPT = ("result", "job", "to_book", "at_stake", "state", "preliminary_by", "preliminary_at")


def calculate(submission: Submission, calculator: Calculator) -> Calculation:
    """All the slow work, so that `keep` holds its locks briefly."""
    calculation = calculator.calculate(submission.version)
    for amount in calculation.result.amounts.values():
        Result._meta.get_field("balance").get_prep_value(amount)  # Refuses what cannot be stored.
    return calculation


def keep(calculations: Sequence[Calculation], *, only_for: Job | None = None) -> list[Submission]:
    """Call it within a transaction. It skips what was decided meanwhile, and returns the rest."""
    by_version = {each.version.pk: each for each in calculations}
    dossiers = Dossier.objects.filter(pk__in=[each.version.dossier_id for each in calculations])
    list(dossiers.order_by("pk").select_for_update(no_key=True))
    waiting = (
        Submission.objects.undecided()
        .filter(pk__in=by_version)
        .select_related("result", "corrects__result")
    )
    waiting = waiting.defer(
        *(f"{path}__{name}" for path in ("result", "corrects__result") for name in BULKY_FIELDS)
    )
    submissions = list(waiting.filter(job=only_for) if only_for else waiting)
    store([by_version[submission.pk] for submission in submissions])
    for submission in submissions:
        calculation = by_version[submission.pk]
        result = calculation.result
        if submission.result and submission.result.case_sha256 != result.case_sha256:
            # A preliminary result holds only for the figures that its analyst saw.
            submission.state, submission.preliminary_by, submission.preliminary_at = (
                Submission.State.SUBMITTED,
                None,
                None,
            )
        submission.result, submission.job = result, only_for
        effect = Effect.of(
            cast(Settlement, calculation.outcomes), calculation.version.dossier, submission.corrects
        )
        submission.to_book, submission.at_stake = effect.total, effect.at_stake
        submission.save(update_fields=_KEPT)
        summary = Text(
            "Computed {subject} (case {hash})",
            subject=subject(calculation.version),
            hash=result.case_sha256[:12],
        )
        tables.record(calculation.version.dossier, None, "declaration.computed", summary)
    return submissions
