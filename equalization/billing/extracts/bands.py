"""Energy that a billing system splits among time bands, with or without a total beside them."""

import re
from collections.abc import Sequence
from decimal import Decimal

from portal.files.columns import Column, is_figure
from portal.files.sheets import Field
from portal.numbers.parsing import Convention, readings

_BAND = re.compile(r" (?:f|a|fascia|band|kwhf|eaf) (2 f 3|2 3|23|[0-3])(?= )")
_BARE = re.compile(r" (cons )?(f|fascia) [0-9]+ (f 3 )?([km]wh )?")
_TOLERANCE = Decimal("0.01")


def band_of(column: Column) -> str:
    """`23` is F2 and F3 together. F0 is no band, but energy that is not split."""
    found = _BAND.search(column.words)
    return re.sub(r"\D", "", found[1]).strip("0") if found else ""


def with_bare_bands(named: Sequence[Column], unused: Sequence[Column]) -> list[Column]:
    """A heading such as `F2` is of the same quantity as the band before it, if there is one."""
    found, follows_energy = list(named), not named
    for column in unused:
        if column in named:
            follows_energy = True
        elif _BARE.fullmatch(column.words) and (column.holds(is_figure) or not column.sample):
            found += [column] * follows_energy
        elif band_of(column):
            follows_energy = False
    return sorted(found, key=lambda each: each.index)


def to_add_up(bands: Sequence[Column], whole: Column | None) -> list[Column] | None:
    """None if the first rows do not show how they stand to each other."""
    by_band = {band_of(each): each for each in bands}
    if len(by_band) < len(bands):
        return None
    off_peak = _with_their_total(
        [by_band[each] for each in "23" if each in by_band], by_band.get("23")
    )
    if off_peak is None:
        return None
    return _with_their_total([by_band[each] for each in "1" if each in by_band] + off_peak, whole)


def _with_their_total(parts: list[Column], total: Column | None) -> list[Column] | None:
    """It repeats their sum, or else it is filled only in the rows where they are not."""
    if total is None or not parts:
        return [total] if total else parts
    for convention in Convention:
        pairs = [
            (
                _amount(whole, convention),
                sum((_amount(each, convention) for each in split), Decimal(0)),
            )
            for whole, *split in zip(total.values, *(each.values for each in parts), strict=True)
        ]
        pairs = [(whole, added) for whole, added in pairs if added]
        if not any(whole for whole, _ in pairs) and (pairs or not total.sample):
            return [*parts, total]
        if all(
            abs(whole - added) <= max(abs(added) * _TOLERANCE, Decimal(2)) for whole, added in pairs
        ):
            return [total]
    return None


def _amount(field: Field, convention: Convention) -> Decimal:
    if isinstance(field, Decimal):
        return field
    found = readings(field)
    return found.get(convention, next(iter(found.values()), Decimal(0)))
