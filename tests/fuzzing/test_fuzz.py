import os
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.fuzzing.targets import TARGETS

AWKWARD = [
    *(
        word.encode()
        for word in [
            "",
            "0",
            "-1",
            "NaN",
            "1e999",
            "9" * 400,
            "9" * 5000,
            "²",
            "٣",
            "\u202e",
            "\0",
            '"',
            "\n",
            "\r",
        ]
    ),
    *(
        b"31/02/2024",
        b"01/01/0001",
        b"31/12/9999",
        b"&#0;",
        b"\\ud800",
        b"\xff",
        b";",
        b"<a>",
        b"01",
        b"99",
    ),
]
CHANGES = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from(AWKWARD) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("target", TARGETS)
def test_a_damaged_file_is_read_or_refused_with_a_message(target):
    samples = TARGETS[target]()

    @settings(max_examples=int(os.environ.get("FUZZ", 40)), suppress_health_check=list(HealthCheck))
    @given(st.integers(0, len(samples) - 1), CHANGES)
    def feed(sample, changes):
        # Words are replaced whole, which gets past the parser more often than flipped bits do.
        pieces = re.split(rb"([\w.,/:]+)", samples[sample])
        for position, replacement in changes:
            pieces[position % len(pieces)] = replacement
        target(b"".join(pieces))

    feed()
