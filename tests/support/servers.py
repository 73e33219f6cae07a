"""PostgreSQL, Redis and a mail server of a test's own, which it may stop and break."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from email import message_from_bytes, policy
from pathlib import Path

import psycopg
import redis
from aiosmtpd.controller import Controller

from tests.support.installation import free_port, wait_until
from tests.support.programs import require


class Process:
    """In a group of its own, so that a signal reaches its children too."""

    def __init__(self, command, log, **options):
        self.command, self.log, self.options, self.popen = command, log, options, None

    def start(self):
        with self.log.open("a") as output:
            self.popen = subprocess.Popen(
                self.command, stdout=output, stderr=output, process_group=0, **self.options
            )
        wait_until(lambda: self.popen.poll() is not None or self.is_ready(), self.command)
        assert self.popen.poll() is None, self.log.read_text()
        return self

    def is_ready(self):
        return True

    def signal(self, number):
        os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen.poll() is None:
            with suppress(ProcessLookupError):
                self.signal(signal.SIGKILL)
        self.popen.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.kill()


class Redis(Process):
    def __init__(self, directory):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        self.client = redis.Redis(host="127.0.0.1", port=port, retry=None)
        command = [
            require("redis-server"),
            "--bind",
            "127.0.0.1",
            "--port",
            str(port),
            "--save",
            "",
        ]
        super().__init__(command, directory / "redis.log", cwd=directory)

    def is_ready(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()


def _postgres_program(name):
    # Debian keeps the server's programs off the path.
    return require(name, *map(str, sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))[::-1]))


class Postgres(Process):
    def __init__(self, home, log):
        self.port = free_port()
        # It refuses to run as root.
        options = {"cwd": home, **({"user": "nobody"} if os.geteuid() == 0 else {})}
        if "user" in options:
            shutil.chown(home, options["user"])
        initdb = [
            _postgres_program("initdb"),
            "--auth=trust",
            "-U",
            "owner",
            "--no-sync",
            "-E",
            "UTF8",
            "--locale=C",
        ]
        subprocess.run([*initdb, "data"], check=True, capture_output=True, **options)
        address = ["-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        super().__init__([_postgres_program("postgres"), "-D", "data", *address], log, **options)

    def url(self, database, role="owner"):
        return f"postgres://{role}@127.0.0.1:{self.port}/{database}"

    def is_ready(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url("postgres")):
            return True

    def create(self, database, like="template1"):
        with psycopg.connect(self.url("postgres"), autocommit=True) as server:
            server.execute(f"CREATE DATABASE {database} TEMPLATE {like}")
        return self.url(database)

    def kill(self):
        """Its immediate shutdown, which is a crash that leaves no children behind."""
        if self.popen.poll() is None:
            self.popen.send_signal(signal.SIGQUIT)
        self.popen.wait()


@contextmanager
def postgres(directory):
    with (
        tempfile.TemporaryDirectory() as home,
        Postgres(home, directory / "postgres.log") as server,
    ):
        yield server


class Mailbox:
    def __init__(self):
        self.messages, self.refusing, port = [], False, free_port()
        self.url = f"smtp://127.0.0.1:{port}"
        self._server = Controller(
            self, hostname="127.0.0.1", port=port, server_hostname="localhost"
        )

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 Try later"
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *error):
        self._server.stop()
