"""A year of a 100-point contract against one of 10, from the uploaded files to the stored documents."""

import sys
from datetime import date
from io import BytesIO
from random import Random

from tests.benchmarks.measuring import best_of, python


def run(directory):
    python("manage.py", "migrate", directory=directory)
    python("-m", __name__, directory=directory)


def measure():
    import django

    django.setup()
    from django.test import Client

    from equalization.demonstration.wheeling import parameters
    from equalization.wheeling import billing, readings
    from equalization.wheeling.models import Commitment, Contract, Sharing
    from equalization.wheeling.parameters import ParameterWorkspace
    from portal.curves.bands import hour_start
    from tests.support.wheeling import YEAR, hours_of
    from tests.support.world import World, publish, run_jobs

    world, noise, client = World(), Random(1), Client(headers={"host": "localhost"})
    publish(ParameterWorkspace.open_for(YEAR, world.analyst), parameters())
    stamps = [f"{hour_start(hour):%d/%m/%Y %H:%M}" for hour in hours_of(1, 12)]
    client.force_login(world.clerk)

    def timed(size):
        """A fifth of the points deliver, a fifth are shared, a fifth are in start-up, and all overrun at times."""
        contract = Contract.objects.create(
            company=world.company, name=str(size), starts=date(YEAR, 1, 1)
        )
        files = []
        for number in range(size):
            kind = {"kind": "redelivery", "is_first_contract": number % 5 == 1}
            if number % 5 == 0:
                kind = {"kind": "delivery", "exchange_table": "10", "toll_percent": 2}
            point, kw = (
                contract.points.create(code=f"P{number}", **kind),
                400 if number % 5 == 0 else 100,
            )
            Commitment.objects.create(point=point, f1=kw)
            if number % 5 == 2:
                Sharing.objects.create(
                    point=point,
                    holds_from=contract.starts,
                    wheeling_contracts=1,
                    wheeling_kw=number,
                )
            text = "\n".join(f"{stamp},{kw * noise.uniform(0.5, 1.02):.2f}" for stamp in stamps)
            files.append((f"P{number}.csv", BytesIO(text.encode())))

        def year():
            readings.receive(contract, files, world.clerk)
            run_jobs()
            billing.start(contract, YEAR, world.clerk)
            run_jobs()

        (seconds,) = best_of(1, year)
        assert contract.documents.count() == 18
        url = f"/wheeling/{contract.pk}/documents/{contract.documents.last().pk}/"
        assert client.get(url).status_code == 200
        return seconds, lambda: client.get(url)

    (small, small_page), (large, large_page) = timed(10), timed(100)
    pages = best_of(10, small_page, large_page)
    print(
        f"100 points: {large:.1f} s; 10 points: {small:.1f} s; {large / small:.1f} times\n"
        f"reconciliation page: {pages[1] * 1000:.0f} ms against {pages[0] * 1000:.0f} ms; {pages[1] / pages[0]:.2f} times",
        file=sys.stderr,
    )


if __name__ == "__main__":
    measure()
