"""Outside programs that some tests need."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from openpyxl import load_workbook

ROOT = Path(__file__).resolve().parents[2]
# Or it would show the values that the portal stored, and prove nothing.
ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item></oor:items>"""


def require(*names):
    """The first of these programs that is installed. Without any, skip; in CI, fail."""
    for name in names:
        if path := shutil.which(name):
            return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return None


def through_libreoffice(paths, directory, form="xlsx"):
    """Open, recalculate and save the files in one LibreOffice process."""
    out, options = directory / "libreoffice", directory / "profile/user/registrymodifications.xcu"
    if not options.exists():
        options.parent.mkdir(parents=True)
        options.write_text(ALWAYS_RECALCULATE)
    profile = f"-env:UserInstallation={(directory / 'profile').as_uri()}"
    command = [require("soffice", "libreoffice"), profile, "--headless", "--convert-to", form]
    subprocess.run(
        [*command, "--outdir", out, *paths], check=True, capture_output=True, timeout=300
    )
    return [out / path.with_suffix(f".{form}").name for path in paths]


def recalculate(paths, directory):
    """For the portal's own workbooks: each formula must already hold what LibreOffice makes of it."""
    saved = through_libreoffice(paths, directory)
    for ours, theirs in zip(paths, saved, strict=True):
        stored, found = (load_workbook(each, data_only=True) for each in (ours, theirs))
        for sheet in load_workbook(ours):
            for cell in (each for row in sheet for each in row if each.data_type == "f"):
                shown, right = (
                    each[sheet.title][cell.coordinate].value for each in (stored, found)
                )
                close = right if isinstance(right, str) else pytest.approx(right, 1e-6, 1e-5)
                assert shown == close, (ours.name, cell)
    return saved
