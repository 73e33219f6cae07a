"""gunicorn's settings."""

import gc
import os
from typing import Any

from django.conf import settings
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

wsgi_app = "portal.wsgi:application"
# Processes without threads: under load, threads that share a GIL answered several times later.
worker_class = "sync"
timeout = 2 * round(settings.REQUEST_SECONDS) + 30
preload_app = True
control_socket_disable = True
logconfig_dict = {
    **settings.LOGGING,
    "loggers": {
        **settings.LOGGING["loggers"],  # type: ignore[dict-item]
        "gunicorn.error": {"level": "INFO", "handlers": [], "propagate": True},
        "gunicorn.access": {"level": "WARNING", "handlers": []},
    },
}

# Only here: a worker or a migration may wait as long as it takes.
_database: Any = settings.DATABASES["default"]["OPTIONS"]
_database["options"] += f" -c lock_timeout={round(settings.REQUEST_SECONDS * 250)}ms"


def when_ready(server: object) -> None:
    """Load every view before forking, and spare the collector from walking them ever after."""
    get_resolver().reverse_dict  # noqa: B018
    gc.freeze()
