"""What a user has to do, by when, and what waits for someone else. Each subject adds its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from django.conf import settings
from django.utils import timezone
from django.utils.module_loading import import_string

from portal.companies.models import User
from portal.text import Text


@dataclass(frozen=True)
class Task:
    text: Text
    url: str = ""
    # Without one, it waits for someone else.
    button: Text | None = None
    due: date | None = None
    # What the button posts. With nothing, it is a link.
    sends: Mapping[str, object] = field(default_factory=dict)
    # Set on the steps of setting up, which show together until all are done.
    is_done: bool | None = None

    @property
    def days_late(self) -> int:
        return max((timezone.localdate() - self.due).days, 0) if self.due and self.button else 0


@dataclass(frozen=True)
class Agenda:
    steps: list[Task]
    to_do: list[Task]
    waiting: list[Task]

    @classmethod
    def of(cls, user: User) -> "Agenda":
        tasks: list[Task] = [
            task for path in settings.AGENDAS for task in import_string(path)(user)
        ]
        steps = [each for each in tasks if each.is_done is not None]
        others = sorted(
            (each for each in tasks if each.is_done is None), key=lambda each: each.due or date.max
        )
        return cls(
            [] if all(each.is_done for each in steps) else steps,
            [each for each in others if each.button],
            [each for each in others if not each.button],
        )
