"""Short ways to bring a year of losses to a state. The figures are those of the case `2016-uc3`."""

from pathlib import Path

from equalization.losses import national, parameters
from equalization.losses.models import NationalRun
from tests.support.world import publish, run_jobs

CASES = Path(__file__).resolve().parents[1] / "equalization" / "losses" / "cases"
SOUTH, SUPPLY = "out.customers.south.BT", "in.network.south.BT_other"
UC3_CASE = {f"01.F1.{SUPPLY}": 1_100_000, f"01.F1.{SOUTH}": 1_000_000}


def publish_parameters(world, values, year=2016, company=None):
    return publish(parameters.open_draft(year, company, world.analyst), values)


def declare(world, company, values, year=2016):
    return world.approve(world.submit(world.draft(values, year, company, "losses")))


def run(world, year=2016):
    started = national.start(year, world.analyst)
    run_jobs()
    return NationalRun.objects.get(pk=started.pk)
