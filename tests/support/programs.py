"""Outside programs that some tests need."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def require(*names):
    """The first of these programs that is installed. Without any, skip; in CI, fail."""
    for name in names:
        if path := shutil.which(name):
            return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return None


def through_libreoffice(paths, directory, form="xlsx"):
    """Open, recalculate and save the files in one LibreOffice process."""
    out = directory / "libreoffice"
    profile = f"-env:UserInstallation={(directory / 'profile').as_uri()}"
    command = [require("soffice", "libreoffice"), profile, "--headless", "--convert-to", form]
    subprocess.run(
        [*command, "--outdir", out, *paths], check=True, capture_output=True, timeout=300
    )
    return [out / path.with_suffix(f".{form}").name for path in paths]
