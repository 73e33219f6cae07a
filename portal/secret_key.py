"""A secret key for an installation that was given none."""

import os
import secrets
from pathlib import Path


def stored_secret_key(directory: Path) -> str:
    """The key kept in the data directory, made on first use so that logins survive a restart."""
    path = directory / "secret-key"
    key = secrets.token_urlsafe(50)
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(key)
    except FileExistsError:
        return path.read_text().strip() or key
    except OSError:
        pass  # Commands that need no database also run from a read-only checkout.
    return key
