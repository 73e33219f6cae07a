"""The two ways in which the portal says no."""

from collections.abc import Iterable
from dataclasses import dataclass

from portal.text import Text


class Refused(Exception):
    """An action or a value is not acceptable. The message tells the user why."""

    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input: where it is, and its cause."""

    place: str | Text
    cause: Text

    @classmethod
    def of(cls, text: Text) -> "Problem":
        """The reverse of `text`, which is the form in which a problem is stored."""
        place, cause = text.values.get("first"), text.values.get("second")
        if text.template == "{first}: {second}" and isinstance(cause, Text):
            return cls(place if isinstance(place, Text) else str(place), cause)
        return cls("", text)

    @property
    def text(self) -> Text:
        return (
            Text("{first}: {second}", first=self.place, second=self.cause)
            if self.place
            else self.cause
        )

    def __str__(self) -> str:
        return str(self.text)


class BadInput(Exception):
    """Everything that is wrong with an input, so that it can be mended in one go."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    @classmethod
    def because(cls, cause: Text, place: str | Text = "") -> "BadInput":
        return cls([Problem(place, cause)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def excerpt(text: str, length: int = 40) -> str:
    """A user's text, short and printable enough to quote in a message."""
    shown = "".join(char if char.isprintable() else " " for char in text[:length])
    return shown + "…" if len(text) > length else shown
