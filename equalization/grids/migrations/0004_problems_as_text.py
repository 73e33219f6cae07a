from typing import Any

from django.db import migrations

NO_PLACE = ["{words}", {"words": ""}]


def join_place_and_cause(apps: Any, editor: object) -> None:
    for study in apps.get_model("grids.Study").objects.exclude(stored_problems=[]):
        study.stored_problems = [
            cause if place == NO_PLACE else ["{first}: {second}", {"first": place, "second": cause}]
            for place, cause in study.stored_problems
        ]
        study.save(update_fields=["stored_problems"])


class Migration(migrations.Migration):
    dependencies = [("grids", "0003_join_the_chain")]
    operations = [migrations.RunPython(join_place_and_cause, migrations.RunPython.noop)]
