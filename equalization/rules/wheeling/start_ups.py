"""A redelivery point's periods of start-up, over all the contracts that it has had (8.1-8.3, 17.3)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from equalization.rules.wheeling.parameters import BANDS
from portal.curves.bands import add_months

if TYPE_CHECKING:
    from equalization.rules.wheeling.contract import Point, Power

START_UP_MONTHS = 12
QUALIFYING_RISE = Decimal("1.25")


class StartUp(NamedTuple):
    first: date
    end: date  # The day after its last.
    paragraph: str


class History:
    """`terms` has the point as each of its contracts records it."""

    def __init__(self, terms: Sequence["Point"]) -> None:
        self.terms = terms
        self.joined = [(each.joins, each) for each in terms if each.joins]
        self.begins = min(day for day, _ in self.joined)
        # The last contract's end ends the billing, and is no fall in power.
        self.last_day = max(each.ends or date.max for _, each in self.joined)

    def start_ups(self, hours_by_band: Mapping[str, int]) -> list[StartUp]:
        periods = self._after_rises(hours_by_band)
        firsts = [each.first_wheeled_on for each in self.terms if each.first_wheeled_on]
        if firsts or any(each.is_first_contract for each in self.terms):
            first = min([self.begins, *firsts])
            periods.insert(0, StartUp(first, add_months(first, START_UP_MONTHS), "8.1"))
        if installed := self.terms[0].metered_from:
            extended = add_months(installed, START_UP_MONTHS)
            periods = [
                StartUp(each.first, extended, f"{each.paragraph}, 17.3")
                if each.first <= installed and each.end < extended and "8.3" not in each.paragraph
                else each
                for each in periods
            ]
        return periods

    def _by_any_title(self, month: date) -> "Power | None":
        """At the month's end, so that a contract and its successor do not add up. None if unknown."""
        after = add_months(month, 1)
        holders = [
            each
            for day, each in self.joined
            if day < after
            and (not each.ends or each.ends == self.last_day or (after - each.ends).days <= 1)
        ]
        if not holders:
            return self._stated_before(
                min((day for day, _ in self.joined if day >= after), default=date.max)
            )
        own, *known = sorted(holders, key=lambda each: not each.is_active(month))
        sharing, known = own.sharing(month), [each for each in known if each.is_active(month)]
        others = (
            [sharing.wheeling]
            if sharing.wheeling_contracts > len(known)
            else [each.committed(month) for each in known]
        )
        powers = [own.committed(month), own.other_kind(month), *others]
        return {band: sum((each[band] for each in powers), Decimal(0)) for band in BANDS}

    def _stated_before(self, day: date) -> "Power | None":
        """What was committed before the contracts that join in this day's month, as they give it."""
        stated = [
            each.earlier_kw
            for joins, each in self.joined
            if each.earlier_kw is not None and joins.replace(day=1) == day.replace(day=1)
        ]
        return dict.fromkeys(BANDS, max(stated)) if stated else None

    def _changes(self) -> list[date]:
        days = {day for each in self.terms for day, _ in (*each.commitments, *each.sharings)}
        return sorted({day.replace(day=1) for day in days if day >= self.begins.replace(day=1)})

    def _after_rises(self, hours_by_band: Mapping[str, int]) -> list[StartUp]:
        def has_risen(month: date, before: "Power") -> bool:
            now = self._by_any_title(month) or {}
            risen = [
                band
                for band in now
                if now[band] > 0 and now[band] >= before[band] * QUALIFYING_RISE
            ]
            return 2 * sum(hours_by_band[band] for band in risen) >= sum(hours_by_band.values())

        periods, barred_until = [], date.min
        for month in self._changes():
            earlier = (self._by_any_title(add_months(month, -back)) for back in range(1, 13))
            if not (known := [*filter(None, (self._stated_before(month), *earlier))]):
                continue
            before = {band: max(power[band] for power in known) for band in BANDS}
            if not has_risen(month, before):
                continue
            months = [add_months(month, count) for count in range(START_UP_MONTHS + 1)]
            end = next((each for each in months if not has_risen(each, before)), months[-1])
            first = max(month, self.begins, barred_until)
            if first < end:
                periods.append(StartUp(first, end, "8.2" if end == months[-1] else "8.2, 8.3"))
            if end < months[-1]:
                barred_until = months[-1]
        return periods
