"""What a movement resembles. An analyst decides: none of this is ever booked by itself."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from equalization.banking.movements import EURO
from equalization.banking.references import squeezed
from equalization.ledger.selectors import Item, by_company
from equalization.payments.books import Act, Books, Step
from equalization.payments.matching import Match, match, spread
from equalization.payments.models import Movement
from portal.companies.models import Company
from portal.files.columns import words_of
from portal.text import Text

_MOST = 5
_LEGAL_FORM = re.compile(r"( (s ?p ?a|s ?r ?l|s ?c ?a ?r ?l|soc coop|societa cooperativa))+ $")


@dataclass(frozen=True)
class Suggestion:
    reason: Text
    match: Match


def suggestions(movement: Movement, books: Books) -> list[Suggestion]:
    if movement.line.currency != EURO or not movement.is_open:
        return []
    found: dict[str, Suggestion] = {}
    for each in _all(movement, books):
        steps = each.match.steps
        if steps and not any(books.obstacle(step, movement.day) for step in steps):
            found.setdefault(each.match.key, each)
    return list(found.values())[:_MOST]


def _all(movement: Movement, books: Books) -> Iterator[Suggestion]:
    named = match(movement, books)
    by_reference = Suggestion(Text("It names these items."), named)
    companies = by_company(sorted(books.items.values(), key=lambda each: each.charge.day))
    likely = {
        company: reason
        for company in companies
        if (reason := _sign_of(company, movement, named, books))
    }
    if not named.remarks:
        yield by_reference
    for company, reason in likely.items():
        both = Text("{reason} The amount is the same.", reason=reason)
        yield from (Suggestion(both, each) for each in _equal(movement, companies[company], books))
    yield by_reference
    for company, reason in likely.items():
        if due := _due(movement, companies[company]):
            yield Suggestion(reason, spread(movement, due, books))
    for items in companies.values():
        for each in _equal(movement, items, books):
            yield Suggestion(Text("Only the amount is the same."), each)


def _sign_of(company: Company, movement: Movement, named: Match, books: Books) -> Text | None:
    line = movement.line
    if company.pk in books.owners[line.party_iban]:
        return Text("The IBAN is this company's.")
    if len(named.steps) < _MOST and any(
        each.item.charge.company == company for each in named.steps
    ):
        return Text("The reference is this company's.")
    if company.vat_number in squeezed(line.text):
        return Text("It gives this company's partita IVA.")
    name = _LEGAL_FORM.sub(" ", words_of(company.name))
    if name.strip() and name in words_of(line.party) + words_of(line.text):
        return Text("It gives this company's name.")
    return None


def _due(movement: Movement, items: Sequence[Item]) -> list[Item]:
    return [each for each in items if each.outstanding * movement.rest > 0]


def _equal(movement: Movement, items: Sequence[Item], books: Books) -> Iterator[Match]:
    """A payment recorded by hand, one item, or the oldest items together."""
    wanted, due = movement.rest, _due(movement, items)
    recorded = [
        (item, entry) for item in items for entry in books.recorded(item) if entry.amount == wanted
    ]
    near = [item for item, entry in recorded if abs(entry.day - movement.day).days <= 31]
    yield from (Match([Step(Act.CONFIRM, item, wanted)]) for item in near)
    yield from (Match([Step(Act.PAY, each, wanted)]) for each in due if each.outstanding == wanted)
    for count, total in enumerate(accumulate(each.outstanding for each in due), 1):
        if total == wanted:
            yield Match([Step(Act.PAY, each, each.outstanding) for each in due[:count]])
