"""For the migration by which a model's existing records join the chain."""

from typing import Any

from django.db import migrations

from portal.chain.digests import link_fields


def join(
    label: str, *, except_columns: tuple[str, ...] = (), **filters: object
) -> migrations.RunPython:
    def add_links(apps: Any, editor: object) -> None:
        model, links = apps.get_model(label), apps.get_model("chain.Link").objects
        keys = model._base_manager.filter(**filters).order_by("pk").values_list("pk", flat=True)
        for fields in link_fields(model, list(keys), except_columns):
            links.create(**fields)

    return migrations.RunPython(add_links, migrations.RunPython.noop)
