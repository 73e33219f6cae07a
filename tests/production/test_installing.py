"""`pip install`, into an environment of its own and away from the checkout."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest
import requests

from portal.demo_support import PASSWORD
from tests.support import cases
from tests.support.installation import free_port
from tests.support.production import Browser
from tests.support.programs import ROOT, require
from tests.support.servers import Process

pytestmark = pytest.mark.production


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    directory = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", directory, ROOT)
    run(sys.executable, "-m", "venv", directory / "venv")
    run(directory / "venv/bin/pip", "install", "--no-compile", *directory.glob("*.whl"))
    return directory / "venv"


@pytest.fixture
def elsewhere(tmp_path):
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    return {"cwd": tmp_path, "env": environment}


def test_the_wheel_runs_the_demonstration_and_writes_nothing_beside_itself(
    venv, elsewhere, tmp_path
):
    before, port = set(venv.rglob("*")), free_port()
    browser = Browser(f"http://127.0.0.1:{port}", headers={"Accept-Language": "it", "Origin": None})

    class Demo(Process):
        def is_ready(self):
            with suppress(requests.ConnectionError):
                return browser.get("/ready/").ok

    with Demo(
        [venv / "bin/perequa", "demo", f"--port={port}"], tmp_path / "log", **elsewhere
    ) as demo:
        assert "Accedi" in browser.get("/login/").text
        browser.post("/login/", {"username": "admin", "password": PASSWORD})
        assert "perequa/admin.css" in browser.get("/admin/").text
        for path in (
            "/static/perequa/grid/main.js",
            "/static/css/bootstrap-italia.min.css",
            "/api/v1/docs",
            "/audit/",
        ):
            assert browser.get(path).status_code == 200, path
    (database,) = tmp_path.rglob("perequa.sqlite3")
    assert f"The data are in {database.parent}." in demo.log.read_text()
    assert run(venv / "bin/perequa", "verify", **elsewhere).endswith("Everything agrees.\n")
    assert set(venv.rglob("*")) == before


def test_the_git_url_installs_the_same_command(venv, elsewhere):
    require("git")
    run(venv / "bin/pip", "install", "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}")
    printed = run(
        venv / "bin/perequa", "equalize", cases.path_of("2024-one-class"), "--json", **elsewhere
    )
    assert json.loads(printed)["PD"] == "34300.00"
