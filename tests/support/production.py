"""Perequa in production, as separate processes that share nothing but PostgreSQL and Redis."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager, suppress

import psycopg
import requests

from tests.support.installation import free_port, wait_until
from tests.support.programs import ROOT
from tests.support.servers import Process

HOST = "perequa.example"
# What the proxy in front would add.
HEADERS = {"Host": HOST, "X-Forwarded-Proto": "https", "Accept-Language": "en"}


class Web(Process):
    def __init__(self, installation, *arguments):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        command = installation.command("serve", f"--bind=127.0.0.1:{self.port}", *arguments)
        super().__init__(command, installation.directory / "web.log", **installation.apart())

    def is_ready(self):
        with suppress(requests.ConnectionError):
            return requests.get(f"{self.url}/health/", timeout=30).ok


class Installation:
    def __init__(self, directory, database_url, redis_url, **variables):
        self.directory, self.database_url = directory, database_url
        self.environment = os.environ | {
            "DJANGO_SETTINGS_MODULE": "portal.settings",
            "PYTHONPATH": str(ROOT),
            "PEREQUA_PRODUCTION": "true",
            "SECRET_KEY": secrets.token_hex(32),
            "SITE_URL": f"https://{HOST}",
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_url,
            "PROXY_COUNT": "1",
            **variables,
        }

    def apart(self):
        """Each process gets a disk of its own."""
        home = tempfile.mkdtemp(dir=self.directory)
        return {"cwd": home, "env": self.environment | {"PEREQUA_DATA_DIR": home, "TMPDIR": home}}

    def command(self, *arguments):
        return [sys.executable, str(ROOT / "manage.py"), *arguments]

    def run(self, *arguments, **variables):
        options = self.apart()
        options["env"] |= variables
        return subprocess.run(
            self.command(*arguments), capture_output=True, text=True, timeout=900, **options
        )

    def call(self, function, *arguments):
        """Run `module:name` within the installation, and return what it returns."""
        module, name = function.split(":")
        code = f"import json, {module} as m; print(json.dumps(m.{name}(*{arguments!r})))"
        done = self.run("shell", "--no-imports", "-c", code)
        assert done.returncode == 0, done.stderr[-3000:]
        return json.loads(done.stdout.splitlines()[-1])

    def web(self, *arguments):
        return Web(self, *arguments)

    def celery(self, *arguments):
        command = [sys.executable, "-m", "celery", "-A", "portal", "--quiet", *arguments]
        return Process(command, self.directory / f"{arguments[0]}.log", **self.apart())

    def worker(self, concurrency=1, *options):
        name = f"--hostname={secrets.token_hex(4)}"
        return self.celery(
            "worker", f"--concurrency={concurrency}", name, "--without-mingle", *options
        )

    def query(self, statement, *values):
        with psycopg.connect(self.database_url) as database:
            cursor = database.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else []

    def value(self, statement, *values):
        return self.query(statement, *values)[0][0]


class Browser:
    """It keeps secure cookies over loopback's plain HTTP, as it would through the proxy."""

    def __init__(self, url, cookies=None, headers=HEADERS, **options):
        self.options = options
        self.url, self.cookies, self.headers = url, dict(cookies or {}), headers

    def request(self, method, path, headers=(), **options):
        own = {
            "Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items()),
            "X-CSRFToken": self.cookies.get("csrftoken", ""),
            "Origin": f"https://{HOST}",
        }
        response = requests.request(
            method,
            self.url + path,
            headers=own | self.headers | dict(headers),
            allow_redirects=False,
            timeout=60,
            **self.options,
            **options,
        )
        for cookie in response.raw.headers.getlist("Set-Cookie"):
            name, value = cookie.split(";")[0].split("=", 1)
            self.cookies[name] = value
        return response

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, data=None, **options):
        return self.request("POST", path, data=data, **options)


@contextmanager
def held_up(installation, table, row):
    """Writers of this row wait. Yields a function that waits until so many of them do."""
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with closing(psycopg.connect(installation.database_url)) as database:
        database.execute(f"SELECT 1 FROM {table} WHERE id = %s FOR NO KEY UPDATE", [row])
        yield lambda count=1: wait_until(
            lambda: installation.value(waiting) >= count, "a writer", 60
        )
