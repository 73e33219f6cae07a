"""Where the records and the chain disagree."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from django.apps import apps

from portal.chain.digests import digests
from portal.chain.heads import Head
from portal.chain.models import Link
from portal.chain.records import registry

_LINKS_AT_ONCE = 200


def chain_differences(earlier_heads: Iterable[Head] = ()) -> Iterator[str]:
    yield from _breaks()
    yield from _record_differences()
    for head in earlier_heads:
        link = Link.objects.filter(position=head.position).first()
        if head.position and link is None:
            yield f"The chain has no link {head.position}: it was cut short or rewritten since the head {head}."
        elif not (link or Head()).sha256.startswith(head.sha256):
            yield f"The chain does not pass through the head {head}: it was rewritten since."


def _breaks() -> Iterator[str]:
    head = Head()
    for link in Link.objects.exclude(position=None).order_by("position").iterator(_LINKS_AT_ONCE):
        assert link.position is not None
        if link.position != head.position + 1:
            yield f"The chain lacks the links between {head.position} and {link.position}."
        elif link.hash_after(head.sha256) != link.sha256:
            yield f"The chain is broken at {link}: its hash is not that of its content."
        head = Head(link.position, link.sha256)


def _record_differences() -> Iterator[str]:
    # Read before the links: a record that is stored meanwhile is then no stranger.
    strangers = {
        model._meta.label: set(map(str, rule.records().values_list("pk", flat=True)))
        for model, rule in registry.items()
    }
    links = Link.objects.order_by("pk").iterator(_LINKS_AT_ONCE)
    while batch := list(islice(links, _LINKS_AT_ONCE)):
        alike = defaultdict(list)
        for link in batch:
            alike[link.model, *link.columns].append(link)
        for (label, *columns), group in alike.items():
            try:
                yield from _compared(label, columns, group)
                strangers[label].difference_update(*(link.digests for link in group))
            except Exception as error:  # One damaged record or link must not hide the others.
                yield f"{label} cannot be checked from {group[0]} on ({type(error).__name__}: {error})."
    for label, keys in strangers.items():
        for key in sorted(keys, key=int):
            yield f"{label} {key} was inserted: it is not in the chain."


def _compared(label: str, columns: list[str], links: list[Link]) -> Iterator[str]:
    found = digests(apps.get_model(label), columns, [key for link in links for key in link.digests])
    for link in links:
        for key, digest in link.digests.items():
            if key not in found:
                yield f"{label} {key} was removed: it is in {link}."
            elif found[key] != digest:
                yield f"{label} {key} was changed: it differs from {link}."
