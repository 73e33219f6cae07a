import os
import sys
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connections

from portal.operations.probes import obstacle_to_serving


class Command(BaseCommand):
    help = "Serve the portal with gunicorn, in production."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", help="Default: %(default)s.")
        parser.add_argument(
            "--workers",
            type=int,
            default=os.environ.get("WEB_CONCURRENCY", 4),
            help="Processes; two for each core suit. Default: WEB_CONCURRENCY, or 4.",
        )

    def handle(self, *args: Any, bind: str, workers: int, **options: Any) -> None:
        if not settings.PRODUCTION:
            raise CommandError("Set PEREQUA_PRODUCTION=true, or run `perequa demo` to try it out.")
        if obstacle := obstacle_to_serving():
            raise CommandError(obstacle)
        connections.close_all()
        gunicorn = ["-m", "gunicorn", "--config=python:portal.operations.gunicorn"]
        os.execv(
            sys.executable, [sys.executable, *gunicorn, f"--bind={bind}", f"--workers={workers}"]
        )
