"""Deciding how a file writes numbers, and saying so where it could have gone the other way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from portal.errors import Problem, excerpt
from portal.files.layouts import Choices, Layout, Sureness
from portal.numbers.parsing import Convention, choose_convention, is_ambiguous, readings
from portal.text import Text

NUMBERS = "numbers"
_CODES = {Convention.ITALIAN: "it", Convention.ENGLISH: "en", None: ""}
_CELLS_NAMED = 10


@dataclass(frozen=True)
class Numbers:
    convention: Convention | None
    # The marks that no number of the file shows in the part that they are taken to play.
    unproven: str = ""
    sureness: Sureness = Sureness.UNKNOWN

    @classmethod
    def of(
        cls, texts: Iterable[str], stated: Convention | None, fallback: Convention | None
    ) -> Self:
        if stated:
            return cls(stated, sureness=Sureness.CHOSEN)
        proofs = [text for text in texts if len(readings(text)) == 1]
        convention = choose_convention(proofs, fallback)
        unproven = "".join(mark for mark in ",." if not any(mark in text for text in proofs))
        return cls(convention, unproven, Sureness.VALUES if proofs else Sureness.ASSUMED)

    def doubts(self, text: object) -> bool:
        return (
            self.convention is not None
            and isinstance(text, str)
            and any(mark in text for mark in self.unproven)
            and is_ambiguous(text)
        )

    def notices(self, cells: Sequence[tuple[str | Text, str]], count: int = 0) -> list[Problem]:
        """For the doubted cells, each a place and its text, out of `count` in all."""
        if self.convention is None:
            return []
        (other,) = set(Convention) - {self.convention}
        notices = [
            Problem(
                place,
                Text(
                    "“{text}” is read as {taken}, though it could be {other}. If that is wrong, say how the file writes numbers.",
                    text=excerpt(text),
                    taken=_in_words(text, self.convention),
                    other=_in_words(text, other),
                ),
            )
            for place, text in cells[:_CELLS_NAMED]
        ]
        if (more := max(count, len(cells)) - len(notices)) > 0:
            notices.append(
                Problem(
                    "", Text("Further figures that are read in the same way: {count}.", count=more)
                )
            )
        return notices

    def show_in(self, layout: Layout, texts: Iterable[str] = ()) -> None:
        code = _CODES[self.convention]
        layout.decide(NUMBERS, code, self.sureness if code else Sureness.UNKNOWN)
        if not code and any(map(is_ambiguous, texts)):
            layout.ask(NUMBERS)


def _in_words(text: str, convention: Convention) -> Text:
    """With no mark that the reader could take the other way too."""
    value = readings(text)[convention]
    whole, _, decimals = f"{value:f}".partition(".")
    if not decimals:
        return Text.verbatim(whole)
    return Text("{whole} and {thousandths} thousandths", whole=whole, thousandths=int(decimals))


def offer_numbers(layout: Layout) -> None:
    options = {"it": Text("Italian: 1.234,56"), "en": Text("English: 1,234.56")}
    layout.offer(NUMBERS, Text("How does the file write numbers?"), options)


def stated_in(layout: Layout) -> tuple[Convention | None, Convention | None]:
    """The user's word for this file, and that for an earlier one, which the file's own numbers overrule."""
    setting = layout.settings[NUMBERS]
    convention = Convention.of_language(setting.value) if setting.is_chosen else None
    return (None, convention) if setting.sureness is Sureness.REMEMBERED else (convention, None)


def with_numbers(choices: Choices | None, stated: Convention | None) -> Choices:
    choices = choices or Choices()
    if stated is None:
        return choices
    return replace(choices, always={**choices.always, NUMBERS: _CODES[stated]})


def numbers_only(kind: Text, choices: Choices) -> Layout:
    """For a file whose codes say where each figure belongs."""
    layout = Layout("", kind, chosen=choices.of(""))
    offer_numbers(layout)
    return layout
