"""A record's digest. Stored chains and migrations rest on it, so it never changes."""

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from hashlib import sha256
from typing import Any

from django.db.models import Model

_IN_A_LINK = 500
_IN_A_QUERY = 100  # A result may have megabytes.


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, bytes | memoryview):
        return sha256(value).hexdigest()
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


_encode = json.JSONEncoder(separators=(",", ":"), sort_keys=True, default=_as_text).encode


def digests(model: type[Model], columns: Sequence[str], keys: Sequence[Any]) -> dict[str, str]:
    """Of the rows as the database gives them back, which is how `verify` will see them."""
    rows = model._base_manager.order_by().values_list("pk", *columns)
    return {
        str(key): sha256(_encode(values).encode()).hexdigest()
        for start in range(0, len(keys), _IN_A_QUERY)
        for key, *values in rows.filter(pk__in=keys[start : start + _IN_A_QUERY])
    }


def link_fields(
    model: type[Model], keys: Sequence[Any], except_columns: Collection[str]
) -> Iterator[dict[str, Any]]:
    """What each link holds that these records need."""
    fields = model._meta.fields
    columns = [each.attname for each in fields if each.attname not in except_columns]
    for start in range(0, len(keys), _IN_A_LINK):
        found = digests(model, columns, keys[start : start + _IN_A_LINK])
        yield {"model": model._meta.label, "columns": columns, "digests": found}
