"""Which nodes are joined."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

Link = tuple[str, str]


def neighbours_by(links: Iterable[Link]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for one, other in links:
        found[one].append(other)
        found[other].append(one)
    return found


def reach(start: str, neighbours: Mapping[str, list[str]]) -> list[str]:
    found, seen = [start], {start}
    for node in found:  # It grows as it is walked.
        fresh = [each for each in dict.fromkeys(neighbours.get(node, ())) if each not in seen]
        seen.update(fresh)
        found += fresh
    return found


def parts_of(nodes: Iterable[str], links: Iterable[Link]) -> dict[str, str]:
    """For each node, the first of those that it is joined to."""
    neighbours, parts = neighbours_by(links), dict[str, str]()
    for node in nodes:
        if node not in parts:
            parts |= dict.fromkeys(reach(node, neighbours), node)
    return parts
