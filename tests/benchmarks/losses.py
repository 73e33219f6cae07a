"""The national run of losses with 125 companies and with 1,250, on one worker."""

import sys
import time

from tests.benchmarks.measuring import python

YEAR = 2018


def run(directory):
    python("manage.py", "migrate", directory=directory)
    python("-m", __name__, directory=directory)


def measure():
    import django

    django.setup()
    from django.db import transaction
    from django.utils import timezone

    from equalization.declarations.models import Submission
    from equalization.demonstration import losses
    from equalization.demonstration.clock import run_jobs
    from equalization.demonstration.figures import Distributor
    from equalization.losses import national, parameters
    from equalization.settlement.models import Result
    from portal import demo_support
    from portal.tables.models import Version
    from portal.tables.services import dossier_for

    demo_support.create_cassa_accounts()
    analyst = demo_support.analyst()
    demo_support.publish(parameters.open_draft(YEAR, None, analyst), losses.prices(YEAR))

    @transaction.atomic
    def add_approved(number):
        """Straight into the database, since only the run is measured."""
        profile = Distributor(f"Rete {number}", 30_000 + number % 125 * 9000)
        values = losses.declaration(profile, YEAR, [("north", "centre", "south")[number % 3]])
        dossier = dossier_for("losses", YEAR, demo_support.company(profile.name, "distributor"))
        version = Version.objects.create(
            dossier=dossier,
            number=1,
            stored_values={address: str(value) for address, value in values.items()},
            frozen_at=timezone.now(),
        )
        result = Result.objects.create(
            version=version, figures={}, balance=0, complete=False, invented_tariffs=True
        )
        Submission.objects.create(version=version, state="approved", result=result)

    seconds, companies = [], 0
    for size in (125, 1250):
        for number in range(companies, size):
            add_approved(number)
        companies, start = size, time.perf_counter()
        national.start(YEAR, analyst)
        run_jobs()
        seconds.append(time.perf_counter() - start)
        finished = national.latest_finished(YEAR)
        assert (finished.complete, finished.shares.count()) == (True, size)
    print(
        f"125 companies: {seconds[0]:.1f} s; 1,250: {seconds[1]:.1f} s; {seconds[1] / seconds[0]:.1f} times",
        file=sys.stderr,
    )


if __name__ == "__main__":
    measure()
