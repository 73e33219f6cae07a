"""From a point's readings to what belongs to this contract: emergency points (13), shares (9) and outages (7)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from equalization.rules.wheeling.month import MonthCase, Site
from equalization.rules.wheeling.parameters import DELIVERY
from equalization.rules.wheeling.year import Hour

ZERO = Fraction(0)
_DIGITS = 60  # Readings add up as decimals, which is much quicker, and exact with these.


class Reduction(NamedTuple):
    """What outages took in one fixed hour: the most power at any moment, and the energy."""

    kw: Fraction
    kwh: Fraction


@lru_cache(maxsize=4096)
def _part(own: Decimal, whole: Decimal) -> Fraction:
    return Fraction(own) / Fraction(whole) if whole else Fraction(1)


class Meter:
    """Hours are known by their position in the month. An hour's kWh are also its mean kW."""

    def __init__(self, site: Site, case: MonthCase) -> None:
        self.site, self.bands, self._first_hour = site, case.bands, case.hours.start
        self.committed = {band: Fraction(power) for band, power in site.committed.items()}
        # What all the wheeling contracts at the point have committed, in each hour.
        self._limits = [site.committed[band] + site.other_contracts_kw for band in self.bands]
        for other in site.others:
            for at in range(len(self.bands))[other.first : other.end]:
                self._limits[at] += other.kw[self.bands[at]]
        self.is_shared = bool(site.other_contracts_kw or site.others)
        self.start_up = {
            at for span in site.start_up for at in range(len(self.bands))[slice(*span)]
        }

    def share_at(self, at: int) -> Fraction:
        """This contract's part of the point (9.1, 9.2)."""
        return _part(self.site.committed[self.bands[at]], self._limits[at])

    @property
    def share(self) -> dict[str, Fraction]:
        """By band, beside the contracts whose power is the same in all hours."""
        others = self.site.other_contracts_kw
        return {band: _part(kw, kw + others) for band, kw in self.site.committed.items()}

    @cached_property
    def _standing_in(self) -> dict[int, Decimal]:
        """The emergency points' committed power, in the hours in which they are used (13)."""
        power: defaultdict[int, Decimal] = defaultdict(Decimal)
        for code, kw in self.site.emergency_kw.items():
            for at, energy in enumerate(self.site.emergency[code]):
                if energy:
                    power[at] += kw[self.bands[at]]
        return dict(power)

    @cached_property
    def added(self) -> dict[int, Decimal]:
        """With no outage, that power comes on top of the main point's (13.2)."""
        return {at: kw for at, kw in self._standing_in.items() if at not in self.reductions}

    @cached_property
    def _metered(self) -> list[Decimal]:
        with localcontext(prec=_DIGITS):
            return [
                sum(each, Decimal(0))
                for each in zip(self.site.readings, *self.site.emergency.values(), strict=True)
            ]

    @cached_property
    def wheeled(self) -> list[Decimal]:
        """Under all the wheeling contracts at the point."""
        if not self.site.has_other_kind:
            return self._metered
        # 9.4 b: the rest is the other contract's business.
        return [
            min(energy, self._limits[at] + self.added.get(at, 0))
            for at, energy in enumerate(self._metered)
        ]

    @property
    def passed_on(self) -> Fraction:
        """The kWh above all commitments, which the contract of another kind charges (9.4 a)."""
        above = (
            Fraction(energy) - Fraction(wheeled) - Fraction(self.site.other_kind_kw[band])
            for energy, wheeled, band in zip(self._metered, self.wheeled, self.bands, strict=True)
            if energy > wheeled
        )
        return sum((each for each in above if each > 0), ZERO)

    @cached_property
    def excess(self) -> dict[int, Fraction]:
        """This contract's part of each overrun."""
        parts = {
            at: (Fraction(energy) - Fraction(limit)) * self.share_at(at)
            - Fraction(self.added.get(at, 0))
            for at, (energy, limit) in enumerate(zip(self.wheeled, self._limits, strict=True))
            if energy > limit
        }
        return {at: part for at, part in parts.items() if part > 0}

    def committed_at(self, at: int) -> Fraction:
        return self.committed[self.bands[at]] + Fraction(self.added.get(at, 0))

    def drawn_in_start_up(self, band: str) -> Fraction:
        by_limit: defaultdict[Decimal, Decimal] = defaultdict(Decimal)
        with localcontext(prec=_DIGITS):
            for at in self.start_up:
                if self.bands[at] == band:
                    by_limit[self._limits[at]] += self.wheeled[at]
        own = self.site.committed[band]
        return sum(
            (Fraction(energy) * _part(own, limit) for limit, energy in by_limit.items()), ZERO
        )

    @cached_property
    def reductions(self) -> dict[int, Reduction]:
        """For every fixed hour that an outage touches (7.3), less what emergency points made good (13.1)."""
        origin = self._first_hour * 3600
        by_hour = defaultdict(list)
        for cut in self.site.cuts:
            start, end = (int(moment.timestamp()) - origin for moment in (cut.start, cut.end))
            for at in range(max(start // 3600, 0), min(-(-end // 3600), len(self.bands))):
                by_hour[at].append((max(start, at * 3600), min(end, (at + 1) * 3600), cut.kw))
        return {at: self._reduction(at, spells) for at, spells in by_hour.items()}

    def _reduction(self, at: int, spells: Sequence[tuple[int, int, Decimal | None]]) -> Reduction:
        band = self.bands[at]
        site, committed, peak, energy = self.site, self.committed[band], ZERO, ZERO
        # The power lost at the point was that of all its contracts, of any kind.
        share = _part(site.committed[band], self._limits[at] + site.other_kind_kw.get(band, 0))
        made_good = Fraction(self._standing_in.get(at, 0))
        for start, end in pairwise(sorted({moment for spell in spells for moment in spell[:2]})):
            lost = (
                committed if kw is None else Fraction(kw) * share
                for first, last, kw in spells
                if first <= start < last
            )
            power = max(min(sum(lost, ZERO), committed) - made_good, ZERO)
            peak, energy = max(peak, power), energy + power * (end - start) / 3600
        # Of an emergency point with no committed power, only the energy is known.
        unrated = (
            each[at] for code, each in site.emergency.items() if code not in site.emergency_kw
        )
        spare = sum(map(Fraction, unrated), ZERO) * self.share_at(at)
        left = max(energy - spare, ZERO)
        return Reduction(peak * left / energy if energy else ZERO, left)

    @cached_property
    def net_of_toll(self) -> Fraction:
        return 1 - Fraction(self.site.toll_percent) / 100


def hours_of(case: MonthCase, meters: Sequence[Meter]) -> Iterator[Hour]:
    """The contract's totals, as the reconciliation takes them."""
    # Unshared points with the same toll are added up before they are multiplied.
    alike, shared = defaultdict(list), [meter for meter in meters if meter.is_shared]
    curtailed: defaultdict[tuple[str, int], Fraction] = defaultdict(Fraction)
    for meter in meters:
        if not meter.is_shared:
            alike[meter.site.exchange_table, meter.net_of_toll].append(meter.wheeled)
        for at, reduction in meter.reductions.items():
            curtailed[meter.site.side, at] += reduction.kwh * meter.net_of_toll
    with localcontext(prec=_DIGITS):
        sums = {
            key: [sum(each) for each in zip(*series, strict=True)] for key, series in alike.items()
        }
    for at, (number, band) in enumerate(zip(case.hours, case.bands, strict=True)):
        energy: defaultdict[str, Fraction] = defaultdict(Fraction)
        for (table, factor), series in sums.items():
            energy[table] += Fraction(series[at]) * factor
        for meter in shared:
            own = Fraction(meter.wheeled[at]) * meter.share_at(at)
            energy[meter.site.exchange_table] += own * meter.net_of_toll
        withdrawn = energy.pop("", ZERO)
        yield Hour(
            number,
            band,
            dict(energy),
            withdrawn,
            curtailed[DELIVERY, at],
            curtailed["redelivery", at],
        )
