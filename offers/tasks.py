from django.db import transaction
from django.db.models import Q

from offers import storing, uploading
from offers.models import Result
from offers.parameters.calendar import REFRESH, Calendar
from portal.jobs.lanes import LONG
from portal.jobs.running import Run, handles
from portal.jobs.services import enqueue


@handles(uploading.READ, lane=LONG, needless=~Q(offer_lines__outcome__in=uploading.STORED))
def read(run: Run, numbers: str = "") -> None:
    uploading.Reader(run, numbers).read()


@handles(REFRESH, daily=True, lane=LONG)
def refresh(run: Run) -> None:
    """Recompute the offers whose basis has changed: by a published set, or by the date."""
    calendar = Calendar()
    current = Result.objects.filter(is_current=True)
    rows = current.values_list("pk", "basis_id", "version__valid_from", "version__valid_to")
    outdated = [
        pk for pk, basis_id, *validity in list(rows) if calendar.basis(*validity).pk != basis_id
    ]
    for start in range(0, len(outdated), uploading.BATCH):
        batch = current.filter(pk__in=outdated[start : start + uploading.BATCH])
        fresh = {
            old.pk: storing.recomputed(old.version, calendar)
            for old in batch.select_related("version").defer("stored")
        }
        with transaction.atomic():
            run.report(start, len(outdated))
            storing.supersede(fresh)
    with run.finishing():
        if Calendar().publications != calendar.publications:
            enqueue(REFRESH, user=None, company=None)
