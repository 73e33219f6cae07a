"""How a file was read: what a preview shows, and what the user can say otherwise."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

from portal.errors import BadInput, Problem
from portal.text import Text

# By a setting's name. A column is given by its heading, or as `#3`.
Answers = Mapping[str, str]


class Sureness(StrEnum):
    """Stored layouts name one by its value."""

    UNKNOWN = ""
    ASKED = "asked"
    ASSUMED = "assumed"
    VALUES = "values"
    WORDS = "words"
    BOTH = "both"
    REMEMBERED = "remembered"
    CHOSEN = "chosen"

    @property
    def label(self) -> Text:
        return {
            Sureness.UNKNOWN: Text("not settled"),
            Sureness.ASKED: Text("for you to say"),
            Sureness.ASSUMED: Text("assumed"),
            Sureness.VALUES: Text("from its values"),
            Sureness.WORDS: Text("from the heading"),
            Sureness.BOTH: Text("heading and values agree"),
            Sureness.REMEMBERED: Text("as you chose before"),
            Sureness.CHOSEN: Text("your choice"),
        }[self]


@dataclass(frozen=True)
class Choices:
    """What the user has said: for any file, for one heading in this upload, or for it in an earlier one."""

    always: Answers = field(default_factory=dict)
    by_heading: Mapping[str, Answers] = field(default_factory=dict)
    remembered: Mapping[str, Answers] = field(default_factory=dict)

    def of(self, signature: str) -> dict[str, tuple[str, Sureness]]:
        now = {**self.always, **self.by_heading.get(signature, {})}
        earlier = {} if signature in self.by_heading else self.remembered.get(signature, {})
        return {
            name: (value, sureness)
            for answers, sureness in ((earlier, Sureness.REMEMBERED), (now, Sureness.CHOSEN))
            for name, value in answers.items()
            if value
        }


@dataclass
class Setting:
    label: Text
    options: dict[str, Text]
    value: str = ""
    sureness: Sureness = Sureness.UNKNOWN

    @property
    def is_chosen(self) -> bool:
        return self.sureness in (Sureness.CHOSEN, Sureness.REMEMBERED)


@dataclass
class Described:
    """A column, as the preview heads it."""

    heading: str
    role: Text | None = None
    unit: str = ""
    sureness: Sureness = Sureness.UNKNOWN
    is_used: bool = False


@dataclass
class Layout:
    # The same for all files with this heading.
    signature: str
    kind: Text
    columns: list[Described] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    settings: dict[str, Setting] = field(default_factory=dict)
    # What could have been read otherwise, with other sums.
    doubts: list[Problem] = field(default_factory=list)
    chosen: dict[str, tuple[str, Sureness]] = field(default_factory=dict)

    def offer(self, name: str, label: Text, options: Mapping[str, Text]) -> None:
        """Before anything is decided, so that a file that fails still shows all that can be changed."""
        self.settings[name] = Setting(label, dict(options))
        value, sureness = self.chosen.get(name, ("", Sureness.UNKNOWN))
        if value in options:
            self.decide(name, value, sureness)

    def decide(self, name: str, found: str, sureness: Sureness) -> str:
        """The user's choice if there is one, and otherwise what was found."""
        setting = self.settings[name]
        if not setting.is_chosen:
            setting.value, setting.sureness = found, sureness
        return setting.value

    def choice(self, name: str) -> str:
        setting = self.settings.get(name)
        return setting.value if setting and setting.is_chosen else ""

    @property
    def has_questions(self) -> bool:
        return any(each.sureness is Sureness.ASKED for each in self.settings.values())

    def refusal(self, problems: Iterable[Problem]) -> "Unread":
        return Unread(problems, self)

    def ask(self, name: str) -> None:
        if name in self.settings:
            self.decide(name, "", Sureness.ASKED)

    def question(self, name: str, place: str | Text, cause: Text) -> "Unread":
        """A refusal that this setting would settle."""
        self.ask(name)
        return self.refusal([Problem(place, cause)])

    def to_json(self) -> dict[str, Any]:
        return {
            "signature": self.signature,
            "kind": self.kind.to_json(),
            "rows": self.rows,
            "columns": [
                [
                    each.heading,
                    each.role and each.role.to_json(),
                    each.unit,
                    each.sureness,
                    each.is_used,
                ]
                for each in self.columns
            ],
            "settings": [
                [
                    name,
                    each.label.to_json(),
                    [[key, text.to_json()] for key, text in each.options.items()],
                    each.value,
                    each.sureness,
                ]
                for name, each in self.settings.items()
            ],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        columns = [
            Described(heading, role and Text.from_json(role), unit, Sureness(sureness), is_used)
            for heading, role, unit, sureness, is_used in stored["columns"]
        ]
        settings = {
            name: Setting(
                Text.from_json(label),
                {key: Text.from_json(text) for key, text in options},
                value,
                Sureness(sureness),
            )
            for name, label, options, value, sureness in stored["settings"]
        }
        return cls(
            stored["signature"], Text.from_json(stored["kind"]), columns, stored["rows"], settings
        )


class Unread(BadInput):
    """Bad input whose layout was found, so that the user can see it and say otherwise."""

    def __init__(self, problems: Iterable[Problem], layout: Layout) -> None:
        super().__init__(problems)
        self.layout = layout
