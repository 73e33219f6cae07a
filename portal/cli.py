"""The `perequa` command, which is also `manage.py`."""

import os
import sys

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, load_command_class

from portal import __version__
from portal.translating import translate_with_django

# Each with its app. They import no model, so they start without the apps and their libraries.
FILE_COMMANDS = {
    "annual_spend": "offers",
    "check_declaration": "equalization.settlement",
    "declaration_template": "equalization.declarations",
    "equalize": "equalization.settlement",
    "indicators": "offers",
    "load_curve": "equalization.losses",
    "losses": "equalization.losses",
    "read_billing": "equalization.billing",
    "read_declaration": "equalization.declarations",
    "read_statement": "equalization.payments",
}


def _run_on_files(name: str) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.file_settings"
    django.setup()
    translate_with_django()
    load_command_class(FILE_COMMANDS[name], name).run_from_argv(sys.argv)


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    if sys.argv[1:] == ["--version"]:
        print(f"Perequa {__version__}")
        return
    if not any(argument.startswith("--settings") for argument in sys.argv):
        name = "".join(sys.argv[1:2])
        if name in FILE_COMMANDS and os.environ["DJANGO_SETTINGS_MODULE"] == "portal.settings":
            _run_on_files(name)
            return
        try:
            # Django would go on without them, and report the subcommand as unknown.
            settings.INSTALLED_APPS  # noqa: B018
        except ImproperlyConfigured as error:
            sys.exit(str(error))
    execute_from_command_line(sys.argv)
