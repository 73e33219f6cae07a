"""The elements of an offer's XML, by name."""

from enum import StrEnum
from functools import lru_cache
from typing import TypeVar

from lxml.etree import _Element as Element

from offers.indicators.offer import Pricing
from offers.readers import fields
from offers.readers.fields import missing, wrong
from portal.errors import excerpt
from portal.text import Text

Code = TypeVar("Code", bound=StrEnum)
LONGEST_TEXT = 5000


class _LocalNames(dict[object, str]):
    """A tag without its namespace, and in capitals: the specification itself mixes cases."""

    def __missing__(self, tag: object) -> str:
        name = str(tag).rpartition("}")[2].upper()
        if len(self) < 1024:
            self[tag] = name
        return name


_LOCAL_NAMES = _LocalNames()


class Node:
    """An element's children by name. The same tag means different things under different parents."""

    __slots__ = ("_children", "_name")

    def __init__(self, element: Element | None, name: str) -> None:
        self._name = name
        self._children: dict[str, list[Element]] = {}
        children = self._children
        for child in () if element is None else element[:]:
            if (tag := _LOCAL_NAMES[child.tag]) in children:
                children[tag].append(child)
            else:
                children[tag] = [child]

    def nodes(self, name: str) -> list["Node"]:
        children = self._children.get(name)
        return [Node(child, name) for child in children if len(child)] if children else []

    def node(self, name: str) -> "Node":
        found = self.nodes(name)
        if len(found) > 1:
            raise wrong(name, Text("It is given more than once."))
        return found[0] if found else Node(None, name)

    def texts(self, name: str) -> list[str]:
        children = self._children.get(name)
        return (
            [text for each in children if (text := (each.text or "").strip())] if children else []
        )

    def text(self, name: str) -> str:
        children = self._children.get(name)
        if not children:
            return ""
        if len(children) == 1:
            return (children[0].text or "").strip()
        first, *others = self.texts(name) or [""]
        if any(other != first for other in others):
            raise wrong(self.path(name), Text("It is given more than once."))
        return first

    def note(self, name: str) -> str:
        """The first text, cut well above any limit. Nothing is priced by it, so it is never refused."""
        return next(iter(self.texts(name)), "")[:LONGEST_TEXT] if name in self._children else ""

    def code(self, name: str) -> str:
        if not (children := self._children.get(name)):
            return ""
        return fields.code(children[0].text if len(children) == 1 else self.text(name))

    def codes(self, name: str) -> tuple[str, ...]:
        """In order, since theirs means nothing."""
        return tuple(sorted(map(fields.code, self.texts(name))))

    def choice(self, name: str, choices: type[Code]) -> Code:
        code = self.code(name)
        if (member := _members(choices).get(code)) is None:
            raise (
                wrong(self.path(name), Text("Code {code} is not known.", code=excerpt(code)))
                if code
                else missing(self.path(name))
            )
        return member  # type: ignore[return-value]

    def limit(self, name: str) -> int | None:
        if name not in self._children or not (text := self.text(name)):
            return None
        if (limit := fields.whole_number(self.path(name), text)) < 0:
            raise wrong(self.path(name), Text("This figure cannot be negative."))
        return limit

    def path(self, name: str) -> str:
        return f"{self._name}/{name}"


@lru_cache
def _members(choices: type[StrEnum]) -> dict[str, StrEnum]:
    return {member.value: member for member in choices if member is not Pricing.OTHER}
