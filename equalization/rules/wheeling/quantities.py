"""What each point is charged on in a month, by band: its commitment, and its overruns by tier (8.4-8.6)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from equalization.rules.wheeling.metering import ZERO, Meter
from equalization.rules.wheeling.month import MonthCase
from equalization.rules.wheeling.parameters import BANDS, DELIVERY

FIRST_TIER = Fraction(1, 5)  # Of the redelivery point's commitment.

# By address within the point: see `statement`.
Quantities = defaultdict[str, Fraction]


def quantities(case: MonthCase, meters: Sequence[Meter]) -> list[Quantities]:
    hours, paths = Counter(case.bands), _Paths(case, meters)
    found = []
    for meter in meters:
        own: Quantities = defaultdict(Fraction)
        for band in BANDS:
            own[f"{band}.committed"], own[f"{band}.hours"] = (
                meter.committed[band],
                Fraction(hours[band]),
            )
            own[f"{band}.reduced"] = own[f"{band}.overrun"] = ZERO
        for at, reduction in meter.reductions.items():
            own[f"{case.bands[at]}.reduced"] += reduction.kw
        for at, kw in meter.added.items():
            own[f"{case.bands[at]}.added"] += Fraction(kw)
        for at, excess in meter.excess.items():
            tiers = paths.tiers(meter, at) if meter.site.side == DELIVERY else _tiers(meter, at)
            for name, energy in zip(
                ("first", "second", "overrun"), (*tiers, excess - sum(tiers)), strict=True
            ):
                if energy:
                    own[f"{case.bands[at]}.{name}"] += energy
        if meter.start_up:
            _for_the_cap(meter, own)
        if meter.site.pays_metering:
            own["contracts"] = Fraction(meter.site.other_contracts + 1)
        found.append(own)
    return found


def _tiers(meter: Meter, at: int) -> tuple[Fraction, Fraction]:
    """A redelivery point's excess up to 120% of its commitment, and beyond (8.4 a, b)."""
    if at not in meter.start_up:
        return ZERO, ZERO
    first = min(meter.excess[at], FIRST_TIER * meter.committed_at(at))
    return first, meter.excess[at] - first


def _for_the_cap(meter: Meter, own: Quantities) -> None:
    hours = Counter(meter.bands[at] for at in meter.start_up)
    for band in BANDS:
        own[f"{band}.charged"] = meter.committed[band] * hours[band]
        own[f"{band}.drawn"] = meter.drawn_in_start_up(band)
    for at in meter.start_up & meter.reductions.keys():
        own[f"{meter.bands[at]}.charged"] -= meter.reductions[at].kw
    for at in meter.start_up & meter.added.keys():
        own[f"{meter.bands[at]}.charged"] += Fraction(meter.added[at])
    own["earlier_charges"], own["earlier_limit"] = map(Fraction, meter.site.carried)


class _Paths:
    """Without recorded paths, every delivery point feeds every redelivery point by committed power."""

    def __init__(self, case: MonthCase, meters: Sequence[Meter]) -> None:
        self._recorded = {(path.delivery, path.redelivery): path for path in case.paths}
        self._committed: defaultdict[tuple[str, str], Fraction] = defaultdict(Fraction)
        self._count = Counter(meter.site.side for meter in meters)
        # By hour: the redelivery points that overrun in start-up.
        self._overrunning = defaultdict(list)
        for meter in meters:
            for band, power in meter.committed.items():
                self._committed[meter.site.side, band] += power
            for at in meter.start_up & meter.excess.keys():
                self._overrunning[at].append(meter)

    def tiers(self, delivery: Meter, at: int) -> tuple[Fraction, Fraction]:
        """A delivery point's excess that follows its redelivery points' tiers (8.5 a, b)."""
        first = second = ZERO
        for redelivery, own_part, their_part in self._from(delivery, at):
            followed = min(delivery.excess[at] * own_part, redelivery.excess[at] * their_part)
            cheap = min(followed, FIRST_TIER * redelivery.committed_at(at) * their_part)
            first, second = first + cheap, second + followed - cheap
        return first, second

    def _from(self, delivery: Meter, at: int) -> Iterator[tuple[Meter, Fraction, Fraction]]:
        for redelivery in self._overrunning.get(at, ()):
            if not self._recorded:
                yield redelivery, self._part(redelivery, at), self._part(delivery, at)
            elif path := self._recorded.get((delivery.site.code, redelivery.site.code)):
                yield (
                    redelivery,
                    Fraction(path.delivery_percent) / 100,
                    Fraction(path.redelivery_percent) / 100,
                )

    def _part(self, meter: Meter, at: int) -> Fraction:
        band = meter.bands[at]
        whole = self._committed[meter.site.side, band]
        return meter.committed[band] / whole if whole else Fraction(1, self._count[meter.site.side])
