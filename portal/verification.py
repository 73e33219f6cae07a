"""Each app's `verification` module says here how its records prove themselves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from django.utils.module_loading import autodiscover_modules

M = TypeVar("M", bound=Model)
Differences = Callable[[M], Iterator[str]]


@dataclass(frozen=True)
class Verifier:
    title: str
    records: QuerySet[Any]
    differences: Differences[Any]

    def verdicts(self) -> Iterator[tuple[Model, list[str]]]:
        for record in self.records.order_by("pk").iterator(chunk_size=50):
            try:
                found = list(self.differences(record))
            except Exception as error:  # One damaged record must not hide the others.
                found = [f"it cannot be replayed ({type(error).__name__}: {error})"]
            yield record, found


_verifiers: list[Verifier] = []


def verifies(title: str, records: QuerySet[M]) -> Callable[[Differences[M]], Differences[M]]:
    def register(differences: Differences[M]) -> Differences[M]:
        _verifiers.append(Verifier(title, records, differences))
        return differences

    return register


def verifiers() -> list[Verifier]:
    autodiscover_modules("verification")
    return _verifiers


def hash_differences(what: str, content: bytes, stored: str) -> Iterator[str]:
    if (found := sha256(content).hexdigest()) != stored:
        yield f"the SHA-256 of {what} is {found}, but {stored} is stored"


def figure_differences(stored: dict[str, Any], found: dict[str, Any], by: str) -> Iterator[str]:
    """A figure that only a later version of the software names is no difference."""
    for key, value in stored.items():
        if found.get(key) != value:
            yield f"{key} is stored as {value}, but {by} gives {found.get(key)}"
