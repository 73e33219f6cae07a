from django.db import transaction

from offers import storing, uploading
from offers.models import Result
from offers.parameters.calendar import REFRESH, Calendar
from portal.jobs.running import Run, handles
from portal.jobs.services import enqueue


@handles(uploading.READ)
def read(run: Run, numbers: str = "") -> None:
    uploading.Reader(run, numbers).read()


@handles(REFRESH, daily=True)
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
        fresh = {}
        for old in batch.select_related("version").defer("stored"):
            version = old.version
            fresh[old.pk] = storing.compute(
                version.offer, calendar.basis(version.valid_from, version.valid_to)
            )
            fresh[old.pk].version_id = version.pk
        with transaction.atomic():
            run.report(start, len(outdated))
            # An upload or another refresh may have replaced some of them meanwhile.
            still_current = list(
                batch.select_for_update(no_key=True).order_by("pk").values_list("pk", flat=True)
            )
            current.filter(pk__in=still_current).update(is_current=False)
            Result.objects.bulk_create(fresh[pk] for pk in still_current)
    with run.finishing():
        if Calendar().publications != calendar.publications:
            enqueue(REFRESH, user=None, company=None)
