from collections.abc import Iterator

from equalization.ledger.models import Entry, Order
from equalization.ledger.selectors import totals
from portal.verification import hash_differences, verifies

_BOOKED = Entry.objects.filter(kind__in=[Entry.Kind.BALANCE, Entry.Kind.CORRECTION])


@verifies("Booked amount", _BOOKED.select_related("result").defer("result__terms"))
def entry_differences(entry: Entry) -> Iterator[str]:
    """With all that was charged before it, an entry makes up its result's amount."""
    assert entry.result is not None
    so_far = Entry.objects.charges().filter(
        company=entry.company_id, year=entry.year, pk__lte=entry.pk
    )
    charged = totals(so_far, "mechanism")[entry.mechanism,]
    if charged != (amount := entry.result.amounts[entry.mechanism]):
        yield f"the ledger has charged {charged} in all, but result {entry.result_id} is {amount}"


@verifies("Offset", Entry.objects.exclude(against=None))
def offset_differences(half: Entry) -> Iterator[str]:
    others = Entry.objects.filter(settles=half.against_id, against=half.settles_id)
    if not others.filter(amount=-half.amount).exists():
        yield f"no entry on item {half.against_id} answers its {half.amount}"


@verifies("Payment order", Order.objects.exclude(released_at=None))
def order_differences(order: Order) -> Iterator[str]:
    return hash_differences("the file", bytes(order.file), order.sha256)
