import shutil
import time
import traceback
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import gettempdir

from django.db.models import Q
from django.utils import timezone

from equalization.billing.models import Extract
from equalization.billing.services import LARGEST_UNPACKED_MB, READ_EXTRACT
from portal.errors import Refused
from portal.files.layouts import Choices
from portal.jobs import attachments
from portal.jobs.lanes import LONG
from portal.jobs.running import Run, Superseded, handles
from portal.layouts.curves import ByHeading
from portal.numbers.conventions import with_numbers
from portal.numbers.parsing import Convention
from portal.text import Text

SCRATCH_PREFIX = "perequa-job-rows-"
_ABANDONED_AFTER_SECONDS = 3600


class ReadingFailed(Exception):
    """Stands in for an error whose message may quote a row, and so must not reach the log."""


@handles(READ_EXTRACT, lane=LONG)
def read(attempt: Run, numbers: str, chosen: ByHeading, remembered: ByHeading) -> None:
    # Here, so that a process that reads no extract never loads the engine.
    from equalization.billing.extracts.reading import STEPS, Source, read_extract

    _remove_abandoned_rows()
    extract = Extract.objects.filter(job=attempt.job)
    year = extract.values_list("version__dossier__year", flat=True).first()
    if year is None:
        raise Refused(
            Text("The files are no longer wanted: their draft is gone, or others took their place.")
        )
    sources = [
        Source(each.name, each.size, partial(attachments.opened, each), each.sha256)
        for each in attempt.job.attachments.all()
    ]
    try:
        tally = read_extract(
            sources,
            year,
            with_numbers(
                Choices(by_heading=chosen, remembered=remembered), Convention.stated(numbers)
            ),
            most_mb=LARGEST_UNPACKED_MB,
            report=lambda done: attempt.report(done, STEPS),
            scratch_prefix=SCRATCH_PREFIX,
        )
    except Superseded:
        raise
    except Exception as error:
        where = "".join(traceback.format_tb(error.__traceback__))
        raise ReadingFailed(f"{type(error).__name__}\n{where}") from None
    with attempt.finishing():
        extract.update(stored_tally=tally.to_json())


@handles("billing.clean_up", daily=True)
def clean_up(attempt: Run) -> None:
    """A preview's codes may be customers' names, if the wrong column was chosen."""
    _remove_abandoned_rows()
    is_left = Q(version__frozen_at__isnull=False) | Q(
        job__created_at__lt=timezone.now() - timedelta(weeks=1)
    )
    with attempt.finishing():
        Extract.objects.filter(is_left, upload=None).delete()


def _remove_abandoned_rows() -> None:
    """A worker that is killed leaves them on its host's disk."""
    for directory in Path(gettempdir()).glob(f"{SCRATCH_PREFIX}*"):
        with suppress(OSError):
            if directory.stat().st_mtime < time.time() - _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(directory)
