from collections.abc import Iterator

from equalization.ledger.models import Entry
from equalization.ledger.selectors import totals
from portal.operations.verification import verifies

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
