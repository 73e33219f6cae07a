from equalization.declarations.models import Submission
from equalization.declarations.services import CALCULATE, subject
from equalization.settlement.calculation import Calculation
from portal.jobs.running import Run, handles
from portal.tables import services as tables
from portal.tables.models import Version
from portal.text import Text


@handles(CALCULATE)
def calculate(run: Run, version_id: int) -> None:
    version = Version.objects.select_related("dossier__company").get(pk=version_id)
    calculation = Calculation.of(version)
    with run.finishing():
        version.dossier.lock()
        # A job that was replaced, and then tried again, must not touch the newer result.
        current = Submission.objects.filter(version=version, job=run.job)
        if current.exists():
            result = calculation.store()
            current.update(result=result)
            summary = Text(
                "Computed {subject} (case {hash})",
                subject=subject(version),
                hash=result.case_sha256[:12],
            )
            tables.record(version.dossier, None, "declaration.computed", summary)
