"""What every calculation gives: for each mechanism, a tree of figures."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar, Generic, TypeVar, cast

from portal.exact import round_half_away
from portal.formulas.storage import Tree
from portal.formulas.terms import Figure, missing_inputs, walk
from portal.text import Text

MECHANISMS = ("PD", "RT", "PM", "PP")


@dataclass(frozen=True)
class Outcome:
    code: str
    # The last step of the calculation.
    final: Figure

    @property
    def title(self) -> Text:
        return self.final.label

    @property
    def computed(self) -> bool:
        return self.final.value is not None

    @property
    def missing(self) -> list[str]:
        return missing_inputs(self.final)


One = TypeVar("One", bound=Outcome)


@dataclass(frozen=True)
class Outcomes(Generic[One]):
    outcome_class: ClassVar[type[Outcome]]

    # A mechanism's root is named by its code. Other roots are figures for information.
    tree: Tree

    @property
    def outcomes(self) -> list[One]:
        return [
            cast(One, self.outcome_class(code, cast(Figure, final)))
            for code, final in self.tree.roots.items()
            if code in MECHANISMS
        ]

    @property
    def computed(self) -> list[One]:
        return [outcome for outcome in self.outcomes if outcome.computed]

    @property
    def waiting(self) -> list[One]:
        """The mechanisms that lack a parameter."""
        return [outcome for outcome in self.outcomes if not outcome.computed]

    def keyed(self) -> dict[str, Figure]:
        """The main figures of the computed mechanisms."""
        terms = (
            walk(outcome.final for outcome in self.computed) if self.waiting else self.tree.terms
        )
        return {
            term.key: term
            for term in terms
            if isinstance(term, Figure) and term.key and term.value is not None
        }

    def figures(self) -> dict[str, Any]:
        """The same as text, in euro and cents."""
        return {key: f"{round_half_away(term.exact):f}" for key, term in self.keyed().items()}


def direction(amount: Decimal) -> Text:
    """Who pays whom."""
    if amount == 0:
        return Text("Nothing is due")
    return Text("The Cassa pays the company") if amount > 0 else Text("The company pays the Cassa")
