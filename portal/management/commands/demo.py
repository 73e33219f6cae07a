import signal
import sys
from importlib import import_module
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.servers.basehttp import get_internal_wsgi_application
from django.db import connection, transaction
from django.utils import translation
from django.utils.module_loading import module_has_submodule
from waitress import create_server

from portal import demo_support
from portal.companies.models import Company, User

HOST = "127.0.0.1"


class Command(BaseCommand):
    help = "Migrate, load the demonstration data into an empty database, and serve the portal."
    loading = "Loading the demonstration data..."
    not_in_production = "The demonstration does not run in production."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="Default: 8000.")
        parser.add_argument("--no-serve", action="store_true", help="Stop after loading the data.")

    def handle(self, *args: Any, port: int, no_serve: bool, **options: Any) -> None:
        if settings.PRODUCTION:
            raise CommandError(self.not_in_production)
        call_command("migrate", verbosity=0)
        if not (User.objects.exists() or Company.objects.exists()):
            self.say(self.loading)
            self.load()
        if not no_serve:
            self.serve(port)

    @transaction.atomic  # An interrupted load leaves nothing, so the next run starts again.
    def load(self) -> None:
        demo_support.create_cassa_accounts()
        for app in apps.get_app_configs():
            if app.module and module_has_submodule(app.module, "demo"):
                import_module(f"{app.name}.demo").load()

    def serve(self, port: int) -> None:
        try:
            server = create_server(get_internal_wsgi_application(), host=HOST, port=port, threads=8)
        except (OSError, OverflowError, ValueError) as error:
            raise CommandError(f"Port {port} cannot be used ({error}). Choose another.") from None
        self.site = f"http://{HOST}:{port}"
        self.say(f"\nPerequa is running at {self.site}/ (Ctrl-C stops it)\n")
        self.print_accounts()
        if connection.vendor == "sqlite":
            self.say(f"\nThe data are in {settings.DATA_DIR}. Delete it to start again.")
        if not settings.EMBEDDED_WORKER:
            self.say("\nREDIS_URL is set, so jobs need a worker: celery -A portal worker --beat")
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        server.run()

    @translation.override("en")
    def print_accounts(self) -> None:
        if accounts := demo_support.featured():
            self.say(f"Accounts, all with the password {demo_support.PASSWORD}")
        for user in accounts:
            companies = ", ".join(company.name for company in user.companies.all()[:3])
            self.say(f"  {user.username:<16}{user.full_name}{': ' if companies else ''}{companies}")

    def say(self, line: str) -> None:
        self.stdout.write(line + "\n")
        self.stdout.flush()
