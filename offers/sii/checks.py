"""Whether the SII will take an offer, as far as the offer alone can tell."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from offers.indicators.offer import Details, Offer
from offers.sii import field_rules, offer_code, offer_rules, price_rules
from offers.sii.rule import Format, Objection, Rule
from portal.text import Text

RULES = [*offer_code.RULES, *field_rules.RULES, *offer_rules.RULES, *price_rules.RULES]
_HAS_BEGUN = Rule(
    "512",
    "DATA_INIZIO",
    Text("It has passed, so the SII will not take this as a new offer."),
    lambda *_: True,
)
NOT_CHECKED = (
    ("569", Text("That the code's six digits are this seller's.")),
    ("516", Text("That the code has not been sent before.")),
    ("518, 567, 568", Text("That the joint offers exist and stand.")),
    ("508, 509", Text("That each province and municipality exists. Only their form is checked.")),
    ("5, 950, 951", Text("The sender, and the number of the request.")),
    (
        "15",
        Text(
            "That an update of a running offer changes only its end, its channels, its ways to pay, its web page and its joint offers."
        ),
    ),
)


def objections(offer: Offer) -> list[Objection]:
    return list(dict.fromkeys(_objections(offer, offer.details or Details(), Format.of(offer))))


def _objections(offer: Offer, details: Details, own: Format) -> Iterator[Objection]:
    for rule in RULES:
        if own in rule.formats and (found := rule.breaches(offer, details)):
            yield from (Objection(rule, part) for part in ([""] if found is True else found))


@dataclass(frozen=True)
class Verdict:
    objections: list[Objection]
    # An offer that has begun is usually at the SII already, so this is kept apart.
    if_new: list[Objection]

    @classmethod
    def on(cls, offer: Offer, day: date) -> "Verdict":
        has_begun = offer.valid_from is not None and offer.valid_from < day
        return cls(objections(offer), [Objection(_HAS_BEGUN)] * has_begun)

    def to_json(self) -> dict[str, Any]:
        return {
            name: [
                {"code": each.rule.code, "field": each.rule.field, "text": str(each.text)}
                for each in found
            ]
            for name, found in (("errors", self.objections), ("if_new", self.if_new))
        }
