"""Which records are chained, and adding them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from django.db.models.signals import post_save

from portal.chain.digests import link_fields
from portal.chain.models import Link

M = TypeVar("M", bound=type[Model])


@dataclass(frozen=True)
class Chained:
    model: type[Model]
    except_columns: tuple[str, ...]
    once_set: str

    def records(self) -> QuerySet[Any]:
        every = self.model._base_manager.order_by("pk")
        return every.exclude(**{self.once_set: None}) if self.once_set else every


registry: dict[type[Model], Chained] = {}


def chained(*, except_columns: tuple[str, ...] = (), once_set: str = "") -> Callable[[M], M]:
    """A row joins when it is first saved, or else when it is saved with the column `once_set`."""

    def join(instance: Model, created: bool, **_: Any) -> None:
        if getattr(instance, once_set) if once_set else created:
            add([instance])

    def register(model: M) -> M:
        registry[model] = Chained(model, except_columns, once_set)
        post_save.connect(join, model, weak=False)
        return model

    return register


def add(records: Sequence[Model]) -> None:
    """Call it after `bulk_create`, which sends no signal, and in the same transaction."""
    if records:
        rule = registry[type(records[0])]
        for fields in link_fields(rule.model, [each.pk for each in records], rule.except_columns):
            Link.objects.create(**fields)
