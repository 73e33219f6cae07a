"""Indicators as JSON: the command's output, and the form in which they are stored."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from offers.indicators.results import Cost, Indicators, Level, Message, Scope
from portal.text import Text


def to_json(result: Indicators[Decimal], words: Callable[[Text], object]) -> dict[str, Any]:
    """`words` turns a message into JSON: `str` for reading, `Text.to_json` for storing."""
    document: dict[str, Any] = {"status": result.status.value}
    costs = [_cost_to_json(cost) for cost in result.costs]
    if result.reason:
        document["reason"] = words(result.reason)
    if costs:
        # Figures that are not official go under a key of their own, so that none is taken for one.
        figures = {"icf": f"{result.icf:f}", "ip": f"{result.ip:f}", "ic": costs}
        document |= {"by_band": figures} if result.reason else figures
    if result.printed_icf is not None:
        document["icf_scheda"] = f"{result.printed_icf:f}"
    if result.index or any(cost.sentence for cost in result.costs):
        document["index"] = "; ".join(cost.sentence for cost in result.costs)
        document["index_name"] = result.index
    if result.messages:
        document["messages"] = [
            {"level": level.value, "text": words(text)} for level, text in result.messages
        ]
    if result.left_out:
        document["left_out"] = [
            {"name": name, "reason": words(why)} for name, why in result.left_out
        ]
    return document


def _cost_to_json(cost: Cost[Decimal]) -> dict[str, Any]:
    scope = cost.scope
    document: dict[str, Any] = {}
    if scope.profile:
        document["profile"] = scope.profile
    if scope.band:
        document["band"] = scope.band
    if scope.above is not None:
        document |= {"above": scope.above, "up_to": scope.up_to}
    document["value"] = f"{cost.value:f}"
    return document


def to_stored(result: Indicators[Decimal]) -> dict[str, Any]:
    return to_json(result, Text.to_json) | {"sentences": [cost.sentence for cost in result.costs]}


def from_stored(stored: Mapping[str, Any]) -> Indicators[Decimal]:
    result: Indicators[Decimal] = Indicators(
        reason=Text.from_json(stored["reason"]) if "reason" in stored else None,
        messages=[
            Message(Level(each["level"]), Text.from_json(each["text"]))
            for each in stored.get("messages", ())
        ],
        left_out=[
            (each["name"], Text.from_json(each["reason"])) for each in stored.get("left_out", ())
        ],
        index=stored.get("index_name", ""),
        printed_icf=Decimal(stored["icf_scheda"]) if "icf_scheda" in stored else None,
    )
    figures = stored.get("by_band", stored)
    if "ic" in figures:
        result.icf, result.ip = Decimal(figures["icf"]), Decimal(figures["ip"])
        for cost, sentence in zip(figures["ic"], stored["sentences"], strict=True):
            scope = Scope(**{name: cost[name] for name in Scope._fields if name in cost})
            result.costs.append(Cost(scope, Decimal(cost["value"]), sentence=sentence))
    return result


def figures_of(result: Indicators[Decimal]) -> tuple[object, ...]:
    """What must be equal for two results to be the same."""
    return result.icf, result.ip, [(cost.scope, cost.value) for cost in result.costs]
