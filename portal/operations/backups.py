"""The whole installation as one file. Everything is in the database, uploaded files too."""

import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory

from django.core.management.base import CommandError
from django.db import connection

_FIRST_BYTES = {"sqlite": b"SQLite format 3", "postgresql": b"PGDMP"}
_PRIVILEGE = re.compile(r"\d+; \d+ \d+ (DEFAULT )?ACL ")


def back_up(path: Path) -> None:
    """A consistent copy, while the portal runs. The file appears only once it is whole."""
    if path.exists():
        raise CommandError(f"{path} exists, and a backup never overwrites. Choose another name.")
    if not connection.introspection.table_names():
        raise CommandError("The database is empty. Check DATABASE_URL and PEREQUA_DATA_DIR.")
    with TemporaryDirectory(dir=path.parent) as directory:
        draft = Path(directory) / path.name
        if connection.vendor == "sqlite":
            with connection.cursor() as cursor:
                cursor.execute("VACUUM INTO %s", [str(draft)])
        else:
            _run("pg_dump", "--format=custom", f"--file={draft}")
        draft.chmod(0o600)
        draft.replace(path)


def restore(path: Path) -> str:
    """Returns PostgreSQL's word on privileges that it could not grant again, if any."""
    with path.open("rb") as file:
        if not file.read(20).startswith(_FIRST_BYTES[connection.vendor]):
            raise CommandError(f"{path} is not a backup of a {connection.display_name} database.")
    if connection.introspection.table_names():
        raise CommandError("The database is not empty. Restore into a new one, before any migrate.")
    if connection.vendor == "sqlite":
        _restore_sqlite(path)
        return ""
    backup = str(path.resolve())
    _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", backup)
    return _restore_privileges(backup)


def _restore_privileges(backup: str) -> str:
    """Apart from the data, which must come back also on a server that lacks the roles."""
    entries = _run("pg_restore", "--list", backup).splitlines()
    with NamedTemporaryFile("w") as chosen:
        print(*filter(_PRIVILEGE.match, entries), sep="\n", file=chosen, flush=True)
        try:
            _run("pg_restore", "--no-owner", f"--use-list={chosen.name}", backup)
        except CommandError as error:
            return next((line for line in str(error).splitlines() if "ERROR" in line), str(error))
    return ""


def _restore_sqlite(path: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as backup:
            if (verdict := backup.execute("PRAGMA integrity_check").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
            backup.backup(connection.connection)
    except sqlite3.DatabaseError as error:
        raise CommandError(f"{path} is damaged: {error}") from None


def _run(program: str, *arguments: str) -> str:
    if not shutil.which(program):
        raise CommandError(f"{program} is not installed. It comes with PostgreSQL's client.")
    # As for `dbshell`: the password goes in the environment, not on the command line.
    (_, *server, name), secrets = connection.client.settings_to_cmd_args_env(
        connection.settings_dict, []
    )
    done = subprocess.run(
        [program, *server, "--no-password", f"--dbname={name}", *arguments],
        env={**os.environ, **(secrets or {})},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise CommandError(done.stderr.strip())
    return done.stdout
