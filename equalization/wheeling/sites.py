"""A metering point over all its contracts. Within one operator, its kind and its code are its identity."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet
from django.db.models.functions import Upper

from equalization.wheeling.models import Contract, Point

Key = tuple[str, str]


def key_of(point: Point) -> Key:
    return point.kind, point.code.upper()


def elsewhere(contract: Contract) -> QuerySet[Point]:
    """What the operator's other contracts have under this contract's codes."""
    own = contract.points.values(key=Upper("code"))
    return (
        Point.objects.filter(contract__company=contract.company_id)
        .exclude(contract=contract)
        .alias(key=Upper("code"))
        .filter(key__in=own)
    )


def by_key(points: Iterable[Point]) -> defaultdict[Key, list[Point]]:
    found = defaultdict(list)
    for point in points:
        found[key_of(point)].append(point)
    return found


def history(point: Point) -> QuerySet[Point]:
    """As each of its contracts records it, this one included."""
    return (
        Point.objects.filter(
            contract__company=point.contract.company_id, kind=point.kind, code__iexact=point.code
        )
        .select_related("contract")
        .order_by("contract__starts", "pk")
    )


def borrowed(contract: Contract) -> QuerySet[Point]:
    """Other contracts' emergency points at this contract's points, unless it records them too."""
    return (
        Point.objects.filter(main__in=elsewhere(contract))
        .alias(key=Upper("code"))
        .exclude(key__in=contract.points.values(key=Upper("code")))
        .select_related("main")
    )
