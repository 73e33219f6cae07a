"""Released names that have moved."""

# ruff: noqa: F401
from portal.verification import (
    Differences,
    Verifier,
    figure_differences,
    hash_differences,
    verifiers,
    verifies,
)
