"""Recomputing 125 companies with stored explanations, against LibreOffice on their workbooks."""

import sys
from pathlib import Path

from tests.benchmarks.measuring import best_of, python
from tests.support.programs import through_libreoffice

COMPANIES, YEAR = 125, 2023  # The period with three mechanisms, which is the slower.


def run(directory):
    python("manage.py", "migrate", directory=directory)
    python("-m", __name__, str(directory), directory=directory)


def measure(directory):
    import django

    django.setup()
    from equalization.campaign.services import Action, start_batch
    from equalization.declarations.exports import result_workbook
    from equalization.declarations.models import Submission
    from equalization.demonstration import figures
    from equalization.demonstration.filing import Filing, publish_tariffs
    from portal import demo_support
    from portal.jobs.running import execute
    from tests.support.pages import named_cell, open_workbook

    demo_support.create_cassa_accounts()
    signer = demo_support.account("signer", "Signer", "distributor")
    publish_tariffs(YEAR, None, figures.national_tariffs(YEAR))
    for number in range(COMPANIES):
        profile = figures.Distributor(f"Rete {number}", int(25_000 * 1.058**number))
        company = demo_support.company(profile.name, "distributor")
        demo_support.employ(signer, company, may_submit=True)
        filing = Filing(profile, company, signer, YEAR)
        filing.publish_tariffs(complete=True)
        filing.declare(justification="Invented")
    paths = []
    for submission in Submission.objects.all():
        paths.append(directory / f"{submission.pk}.xlsx")
        paths[-1].write_bytes(result_workbook(submission.result))
    seen = {each.company.pk: "" for each in Submission.objects.all()}

    def recompute():
        job = start_batch(Action.RECOMPUTE, YEAR, seen, demo_support.analyst())
        execute(job.pk)
        assert job.lines.filter(stored_failure__isnull=True).count() == COMPANIES

    through_libreoffice(paths[:1], directory)  # Its first start makes a profile.
    ours, theirs = best_of(3, recompute, lambda: through_libreoffice(paths, directory))
    for path in paths:
        assert (
            named_cell(
                open_workbook((directory / "libreoffice" / path.name).read_bytes(), data_only=True),
                "check",
            ).value
            == "OK"
        )
    print(
        f"{COMPANIES} companies: {ours:.2f} s; LibreOffice {theirs:.1f} s; {theirs / ours:.1f} times faster",
        file=sys.stderr,
    )


if __name__ == "__main__":
    measure(Path(sys.argv[1]))
