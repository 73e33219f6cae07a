from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate, pre_migrate


class OperationsConfig(AppConfig):
    name = "portal.operations"

    def ready(self) -> None:
        from portal import guards
        from portal.operations import checks  # noqa: F401

        # The signals are sent once for each app with models.
        sender = apps.get_app_config("companies")
        pre_migrate.connect(guards.before_migrating, sender)
        post_migrate.connect(guards.after_migrating, sender)
