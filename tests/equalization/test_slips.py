"""The sweep of slips. `make bench ARGS=slips` runs all of it, and this a seeded sample."""

from random import Random

import pytest

from tests.support import slips


@pytest.mark.slow
@pytest.mark.parametrize(("with_past", "least_found"), [(True, 0.99), (False, 0.9)])
def test_large_slips_are_found_once_and_honest_figures_left_alone(with_past, least_found):
    companies = slips.companies(seeds=[0])
    tally = slips.sweep(companies, with_past=with_past, keep=Random(0).random, share=0.1)
    assert tally.slips > 700
    assert tally.found >= least_found * tally.slips
    assert tally.found_once >= 0.97 * tally.found
    assert tally.honest_flagged <= len(companies) / 10
