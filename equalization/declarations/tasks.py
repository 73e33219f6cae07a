from equalization.declarations.calculating import calculate, keep
from equalization.declarations.kinds import calculator_for
from equalization.declarations.models import Submission
from equalization.declarations.services import CALCULATE
from portal.jobs.running import Run, handles


@handles(CALCULATE)
def calculate_one(run: Run, version_id: int) -> None:
    submission = Submission.objects.select_related("version__dossier__company").get(pk=version_id)
    calculation = calculate(submission, calculator_for(submission.version.dossier))
    with run.finishing():
        # A job that was replaced, and then tried again, must not touch the newer result.
        keep([calculation], only_for=run.job)
