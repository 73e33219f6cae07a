from collections.abc import Iterator
from typing import Any

from equalization.rules.advances import advances
from equalization.rules.case import ADVANCES, Case
from equalization.rules.losses.case import LossCase
from equalization.rules.losses.formulas import settle_losses
from equalization.rules.outcomes import Outcomes
from equalization.rules.settlement import Settlement, settle
from equalization.settlement.models import Result
from portal.formulas.storage import Tree
from portal.verification import figure_differences, hash_differences, verifies


def replay(case: Case) -> Outcomes[Any]:
    if isinstance(case, LossCase):
        return settle_losses(case)
    return advances(case) if case.kind == ADVANCES else settle(case)


@verifies("Result", Result.objects.select_related("version__dossier__company"))
def result_differences(result: Result) -> Iterator[str]:
    yield from hash_differences("its case", result.case_file.encode(), result.case_sha256)
    case = result.case
    replayed = replay(case)
    yield from figure_differences(result.figures, replayed.figures(), "the replay")
    explained = type(replayed)(Tree.load(result.terms))
    yield from figure_differences(result.figures, explained.figures(), "its explanation")
    if isinstance(replayed, Settlement):
        if replayed.balance != result.balance:
            yield f"the balance is stored as {result.balance}, but the replay gives {replayed.balance}"
        if case.values != result.version.values:
            yield "its case does not hold the figures that were submitted"
