"""What the rules give for an offer."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from portal.errors import Refused
from portal.formulas.terms import Term
from portal.text import Text

# The two kinds of number that the formulas run on: see `arithmetic`.
N = TypeVar("N", Decimal, Term)


class Status(StrEnum):
    OK = "ok"
    NOT_COMPUTABLE = "not_computable"
    REJECTED = "rejected"


class NotComputable(Refused):
    """A sound offer for which the rules give no figure."""


NO_PRICES = Text("The offer has no prices, as one that Portale Offerte cannot simulate.")


class Level(StrEnum):
    NOTE = "note"
    WARNING = "warning"
    IMPLAUSIBLE = "implausible"  # Such an offer stays out of comparisons.


class Message(NamedTuple):
    level: Level
    text: Text


class Scope(NamedTuple):
    """What one IC holds for. With no field set, it holds for the whole offer."""

    profile: str = ""
    above: int | None = None
    up_to: int | None = None
    band: str = ""


@dataclass(slots=True)
class Cost(Generic[N]):
    """An IC."""

    scope: Scope
    value: N
    # The share of the consumption that follows the index, and the share of the index taken off.
    indexed: Decimal = Decimal(0)
    index_cut: Decimal = Decimal(0)
    sentence: str = ""


@dataclass(slots=True)
class Indicators(Generic[N]):
    icf: N | None = None
    ip: N | None = None
    costs: list[Cost[N]] = field(default_factory=list)
    # The name of the index that the price follows.
    index: str = ""
    # Why there is no official figure. The costs of single bands may be given all the same.
    reason: Text | None = None
    messages: list[Message] = field(default_factory=list)
    # The name of each component or discount that does not count, and why.
    left_out: list[tuple[str, Text]] = field(default_factory=list)
    # ICF as the scheda sintetica prints it, where that differs.
    printed_icf: Decimal | None = None

    @property
    def status(self) -> Status:
        return Status.NOT_COMPUTABLE if self.reason else Status.OK

    @property
    def plausible(self) -> bool:
        return all(message.level is not Level.IMPLAUSIBLE for message in self.messages)

    def say(self, level: Level, text: Text) -> None:
        if not any(
            said.template == text.template and said.values == text.values
            for _, said in self.messages
        ):
            self.messages.append(Message(level, text))
