"""What a check is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Flag, auto

from offers.indicators.offer import Details, Offer
from offers.sii.lists import label_of
from portal.errors import excerpt
from portal.text import Text


class Format(Flag):
    FULL = auto()  # Section 7.1.
    UNPRICED = auto()  # Section 7.2.
    PLACET = auto()  # Section 6.1.
    XML = FULL | UNPRICED
    PRICED = FULL | PLACET
    ANY = FULL | UNPRICED | PLACET

    @classmethod
    def of(cls, offer: Offer) -> "Format":
        return cls.PLACET if offer.placet else cls.UNPRICED if offer.is_unpriced else cls.FULL


# Where a rule is broken: true or false for the offer as a whole, or the names of its parts.
Check = Callable[[Offer, Details], bool | Iterable[str]]


@dataclass(frozen=True, eq=False)
class Rule:
    # In the specification's table A.1, where 1, 4 and 15 each stand for many.
    code: str
    field: str
    cause: Text
    breaches: Check
    formats: Format = Format.FULL


def adding_to(rules: list[Rule]) -> Callable[..., None]:
    def add(
        code: str, field: str, cause: Text, check: Check, formats: Format = Format.FULL
    ) -> None:
        rules.append(Rule(code, field, cause, check, formats))

    return add


@dataclass(frozen=True)
class Objection:
    rule: Rule
    part: str = ""

    @property
    def text(self) -> Text:
        label = label_of(self.rule.field)
        if self.part:
            label = Text("{label} “{name}”", label=label, name=excerpt(self.part))
        return Text("{first}: {second}", first=label, second=self.rule.cause)
