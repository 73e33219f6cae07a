from collections.abc import Iterator
from math import isclose

from equalization.grids.models import Result
from equalization.rules.grids.reading import read_network
from equalization.rules.grids.solving import solve
from portal.verification import hash_differences, verifies


@verifies(
    "Load flow", Result.objects.select_related("study").defer("packed_case", "stored_details")
)
def result_differences(result: Result) -> Iterator[str]:
    yield from hash_differences("its case", result.case_file, result.case_sha256)
    replayed = solve(read_network(result.case_file))[0].figures()
    for key, stored in result.summary.figures().items():
        # Floats, whose last digits depend on the processor.
        if not isclose(
            stored, replayed[key], rel_tol=1e-4, abs_tol=0.11 if key.endswith("kwh") else 2e-4
        ):
            yield f"{key} is stored as {stored}, but the replay gives {replayed[key]}"
