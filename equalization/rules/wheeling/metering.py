"""From a point's readings to what belongs to this contract: emergency points (13), shares (9) and outages (7)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from equalization.rules.wheeling.month import MonthCase, Site
from equalization.rules.wheeling.parameters import BANDS, DELIVERY
from equalization.rules.wheeling.year import Hour

ZERO = Fraction(0)
_DIGITS = 60  # Readings add up as decimals, which is much quicker, and exact with these.


class Reduction(NamedTuple):
    """What outages took in one fixed hour: the most power at any moment, and the energy."""

    kw: Fraction
    kwh: Fraction


class Meter:
    """Hours are known by their position in the month. An hour's kWh are also its mean kW."""

    def __init__(self, site: Site, case: MonthCase) -> None:
        self.site, self.bands, self._first_hour = site, case.bands, case.hours.start
        self.committed = {band: Fraction(power) for band, power in site.committed.items()}
        self._limit = {
            band: power + site.other_contracts_kw for band, power in site.committed.items()
        }
        # This contract's part of the point (9.1, 9.2).
        self.share = {
            band: self.committed[band] / Fraction(limit) if limit else Fraction(1)
            for band, limit in self._limit.items()
        }
        self.start_up = {
            at for span in site.start_up for at in range(len(self.bands))[slice(*span)]
        }

    @cached_property
    def wheeled(self) -> list[Decimal]:
        """Under all the wheeling contracts at the point."""
        with localcontext(prec=_DIGITS):
            total = [
                sum(each, Decimal(0))
                for each in zip(self.site.readings, *self.site.emergency.values(), strict=True)
            ]
        if self.site.has_other_kind:  # 9.4: the rest is the other contract's business.
            return [
                min(energy, self._limit[band])
                for energy, band in zip(total, self.bands, strict=True)
            ]
        return total

    @cached_property
    def excess(self) -> dict[int, Fraction]:
        """This contract's part of each overrun."""
        return {
            at: (Fraction(energy) - Fraction(self._limit[band])) * self.share[band]
            for at, (energy, band) in enumerate(zip(self.wheeled, self.bands, strict=True))
            if energy > self._limit[band]
        }

    def drawn_in_start_up(self, band: str) -> Fraction:
        with localcontext(prec=_DIGITS):
            energy = sum(self.wheeled[at] for at in self.start_up if self.bands[at] == band)
        return Fraction(energy) * self.share[band]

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
        committed, peak, energy = self.committed[band], ZERO, ZERO
        for start, end in pairwise(sorted({moment for spell in spells for moment in spell[:2]})):
            lost = (
                committed if kw is None else Fraction(kw) * self.share[band]
                for first, last, kw in spells
                if first <= start < last
            )
            power = min(sum(lost, ZERO), committed)
            peak, energy = max(peak, power), energy + power * (end - start) / 3600
        spare = (
            sum(Fraction(readings[at]) for readings in self.site.emergency.values())
            * self.share[band]
        )
        left = max(energy - spare, ZERO)
        return Reduction(peak * left / energy if energy else ZERO, left)

    @property
    def net_of_toll(self) -> Fraction:
        return 1 - Fraction(self.site.toll_percent) / 100


def hours_of(case: MonthCase, meters: Sequence[Meter]) -> Iterator[Hour]:
    """The contract's totals, as the reconciliation takes them."""
    # Points with the same factors are added up before they are multiplied.
    alike = defaultdict(list)
    curtailed: defaultdict[tuple[str, int], Fraction] = defaultdict(Fraction)
    for meter in meters:
        factors = tuple(meter.share[band] * meter.net_of_toll for band in BANDS)
        alike[meter.site.exchange_table, factors].append(meter.wheeled)
        for at, reduction in meter.reductions.items():
            curtailed[meter.site.side, at] += reduction.kwh * meter.net_of_toll
    with localcontext(prec=_DIGITS):
        sums = {
            key: [sum(each) for each in zip(*series, strict=True)] for key, series in alike.items()
        }
    for at, (number, band) in enumerate(zip(case.hours, case.bands, strict=True)):
        energy: defaultdict[str, Fraction] = defaultdict(Fraction)
        for (table, factors), series in sums.items():
            energy[table] += Fraction(series[at]) * factors[BANDS.index(band)]
        withdrawn = energy.pop("", ZERO)
        yield Hour(
            number,
            band,
            dict(energy),
            withdrawn,
            curtailed[DELIVERY, at],
            curtailed["redelivery", at],
        )
