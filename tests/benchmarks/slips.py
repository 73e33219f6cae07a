"""How many large slips the checks find, and how many honest declarations they question."""

from tests.support import slips


def run(directory):
    companies = slips.companies(seeds=[1])
    others = slips.companies(seeds=range(2, 11))
    for with_past in (True, False):
        tally = slips.sweep(companies, with_past=with_past)
        flagged = tally.honest_flagged + sum(
            bool(each.findings(with_past=with_past)) for each in others
        )
        print(
            f"{'With' if with_past else 'Without'} a past: {tally.found / tally.slips:.1%} of "
            f"{tally.slips} slips found, {tally.found_once / tally.found:.1%} of those as one "
            f"finding; {flagged} of {len(companies + others)} honest declarations questioned"
        )
