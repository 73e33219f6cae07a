"""The `perequa` command, which is also `manage.py`."""

import os
import sys

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line

from portal import __version__


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    if sys.argv[1:] == ["--version"]:
        print(f"Perequa {__version__}")
        return
    if not any(argument.startswith("--settings") for argument in sys.argv):
        try:
            # Django would go on without them, and report the subcommand as unknown.
            settings.INSTALLED_APPS  # noqa: B018
        except ImproperlyConfigured as error:
            sys.exit(str(error))
    execute_from_command_line(sys.argv)
