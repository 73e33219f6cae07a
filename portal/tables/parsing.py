"""Released names that have moved."""

# ruff: noqa: F401
from portal.numbers.columns import FLAG_WORDS, parse_cell
from portal.numbers.parsing import (
    Ambiguous,
    Convention,
    choose_convention,
    conventions_in,
    is_ambiguous,
    parse_number,
    readings,
    tidy,
    unambiguous,
)
