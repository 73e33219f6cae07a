"""Taking in the bank's statements: the preview, and applying it."""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import timedelta
from uuid import UUID, uuid4

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation

from equalization.banking.movements import MOST_MOVEMENTS, TOO_MANY, Reading
from equalization.banking.reading import read_statement, within
from equalization.ledger.models import Entry
from equalization.ledger.selectors import Item, Position
from equalization.payments import accounts, movements
from equalization.payments.matching import match_all
from equalization.payments.models import Movement, Statement
from equalization.payments.overlaps import Known
from portal.companies import audit
from portal.companies.models import User
from portal.errors import BadInput, Problem, Refused
from portal.files.layouts import Answers, Layout
from portal.layouts.models import choices_of, remember
from portal.text import Text

KEPT_UNAPPLIED = timedelta(7)


@transaction.atomic
def receive(files: Iterable[tuple[str, bytes]], analyst: User) -> UUID:
    Statement.objects.filter(applied_at=None, at__lt=timezone.now() - KEPT_UNAPPLIED).delete()
    upload = uuid4()
    for name, content in files:
        sha256 = hashlib.sha256(content).hexdigest()
        Statement.objects.create(
            upload=upload, name=name, content=content, sha256=sha256, author=analyst
        )
    return upload


class Preview:
    """`answers` is what the analyst says about a table's columns and numbers."""

    def __init__(self, statements: Sequence[Statement], answers: Answers) -> None:
        self.problems: list[Problem] = []
        self.notices: list[Problem] = []
        self.layouts: list[Layout] = []
        readings = [
            (each, reading)
            for each in statements
            for reading in self._read(each, answers, each.name if len(statements) > 1 else "")
        ]
        lines = [line for _, reading in readings for line in reading.lines]
        if len(lines) > MOST_MOVEMENTS:
            self.problems.append(Problem("", TOO_MANY))
        if self.problems:
            readings, lines = [], []
        known, self.count = Known(lines), len(lines)
        self.movements: dict[int, Movement] = {}
        for statement, reading in readings:
            for movement in known.take(reading.lines):
                if movement.statement_id is None:
                    movement.statement = statement
                self.movements[id(movement)] = movement
        self.replaced = {id(each): each for each in known.replaced}
        self.known = self.count - sum(each.pk is None for each in self.movements.values())
        # One that an earlier statement left open may now have come with its reference.
        self.matches = match_all(
            [
                each
                for key, each in self.movements.items()
                if each.is_open and key not in self.replaced
            ]
        )
        self.sure = [pair for pair in self.matches if not pair[1].doubt]
        self.doubted = self.matches[len(self.sure) :]

    def _read(self, statement: Statement, answers: Answers, name: str) -> list[Reading]:
        try:
            readings = read_statement(bytes(statement.content), choices_of(None, answers))
        except BadInput as error:
            self.problems += (within(name, each) for each in error.problems)
            if layout := getattr(error, "layout", None):
                self.layouts.insert(0, layout)
            return []
        for each in readings:
            self.notices += (within(name, within(each.name, one)) for one in each.notices)
            self.layouts += [each.layout] if each.layout else []
        return readings

    @property
    def booked(self) -> Position:
        """The sure movements, by direction."""
        return Position([Item(Entry(amount=each.rest)) for each, _ in self.sure])

    @property
    def unusual_first(self) -> movements.Matches:
        return sorted(self.sure, key=lambda pair: not pair[1].remarks)

    @property
    def changes_something(self) -> bool:
        return bool(self.sure) or self.known < self.count

    @property
    def fingerprint(self) -> str:
        return f"{self.known}:{movements.fingerprint(self.matches)}"


@transaction.atomic
def apply(upload: UUID, analyst: User, *, seen: str, answers: Answers | None = None) -> Preview:
    """Stores the new movements, and books the sure ones."""
    accounts.lock_all()
    statements = list(Statement.objects.filter(upload=upload, applied_at=None))
    if not statements:
        raise Refused(Text("This statement has already been applied."))
    preview = Preview(statements, answers or {})
    if preview.problems:
        raise Refused(Text("The file has problems, so nothing was changed."))
    if preview.fingerprint != seen:
        raise Refused(movements.CHANGED)
    with translation.override(settings.LANGUAGE_CODE):  # A reason is stored as plain words.
        for each in preview.replaced.values():
            each.aside_reason = str(Text("Another statement gives its parts."))
    for movement in (preview.movements | preview.replaced).values():
        movement.save()
    movements.book(preview.sure, analyst)
    for statement in statements:
        statement.applied_at = timezone.now()
        statement.save(update_fields=["applied_at"])
        summary = Text("Applied the bank statement {name}", name=statement.name)
        audit.record(analyst, "statement.applied", statement, summary, company=None)
    for layout in preview.layouts if answers else ():
        remember(None, layout.signature, answers or {})
    return preview
