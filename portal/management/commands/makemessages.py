from django.core.management.commands import makemessages


class Command(makemessages.Command):
    """Also collects `Text(...)`, the marker of the modules that do not import Django."""

    xgettext_options = [  # noqa: RUF012
        *makemessages.Command.xgettext_options,
        "--keyword=Text",
        "--flag=Text:1:no-python-format",  # Its "80% of" is no placeholder.
    ]
