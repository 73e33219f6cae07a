"""gunicorn's settings."""

import gc
import os

from django.conf import settings
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

wsgi_app = "portal.wsgi:application"
# Processes without threads: under load, threads that share a GIL answered several times later.
worker_class = "sync"
timeout = 120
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


def when_ready(server: object) -> None:
    """Load every view before forking, and spare the collector from walking them ever after."""
    get_resolver().reverse_dict  # noqa: B018
    gc.freeze()
