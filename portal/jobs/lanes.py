"""Each kind of job has a lane, which is a Celery queue, so that short work never waits behind long work."""

from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings

_LONGEST_PAUSE = timedelta(hours=4)


@dataclass(frozen=True)
class Lane:
    queue: str
    # For one attempt.
    time_limit: timedelta
    late_after: timedelta = timedelta(minutes=5)
    attempts: int = 3
    backs_off: bool = False

    def pause_after(self, attempts: int) -> timedelta | None:
        if not self.backs_off:
            return None
        doublings = (attempts - 1) % self.attempts
        return min(timedelta(seconds=settings.JOB_RESEND_SECONDS * 2**doublings), _LONGEST_PAUSE)


SHORT = Lane("celery", timedelta(minutes=15))
LONG = Lane("long", timedelta(hours=2), late_after=timedelta(minutes=30))
# Its pauses add up to more than a day.
OUTBOX = Lane("mail", timedelta(minutes=15), attempts=16, backs_off=True)
LANES = (SHORT, LONG, OUTBOX)
