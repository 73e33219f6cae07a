"""PostgreSQL, Redis, nginx and a mail server of a test's own, which it may stop and break."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from email import message_from_bytes, policy
from pathlib import Path

import psycopg
import redis
from aiosmtpd.controller import Controller

from tests.support.installation import free_port, wait_until
from tests.support.programs import ROOT, require

DEPLOYMENT = ROOT / "portal/operations/deployment"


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


def certificate(directory):
    """Self-signed, for loopback. Returns its file, with the key beside it."""
    command = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -keyout privkey.pem -out fullchain.pem"
    subprocess.run(
        [require("openssl"), *command.split(), "-addext", "subjectAltName=IP:127.0.0.1"],
        cwd=directory,
        check=True,
        capture_output=True,
    )
    return directory / "fullchain.pem"


class Redis(Process):
    def __init__(self, directory, *options):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        self.client = redis.Redis(host="127.0.0.1", port=port, retry=None)
        address = ["--bind", "127.0.0.1", "--port", str(port)]
        command = [require("redis-server"), *address, "--save", "", *options]
        super().__init__(command, directory / "redis.log", cwd=directory)

    def is_ready(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()


class Nginx(Process):
    """The shipped file, with nothing changed but its ports, its log and its patience."""

    def __init__(self, directory, domain, upstream, seconds):
        self.plain_port, self.port = free_port(), free_port()
        self.url = f"https://127.0.0.1:{self.port}"
        self.certificate, self.access_log = certificate(directory), directory / "access.log"
        site = (DEPLOYMENT / "nginx.conf").read_text()
        for old, new in {
            "${DOMAIN}": domain,
            "${UPSTREAM}": upstream,
            "${CERTIFICATES}": directory,
            "listen 80": f"listen 127.0.0.1:{self.plain_port}",
            "listen 443": f"listen 127.0.0.1:{self.port}",
            "/var/log/nginx/access.log": self.access_log,
            "proxy_read_timeout 60s": f"proxy_read_timeout {seconds}s",
        }.items():
            assert old in site
            site = site.replace(old, str(new))
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        paths = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (directory / "nginx.conf").write_text(
            f"daemon off; master_process off; pid pid; events {{}} http {{ {paths}\n{site} }}"
        )
        program = require("nginx", "/usr/sbin/nginx")
        command = [program, "-p", directory, "-c", "nginx.conf", "-e", "stderr"]
        super().__init__(command, directory / "nginx.log")

    def is_ready(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True


def _postgres_program(name):
    # Debian keeps the server's programs off the path.
    return require(name, *map(str, sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))[::-1]))


class Postgres(Process):
    """Its data are in `home`/data, which is made unless it is there."""

    def __init__(self, home, log, **settings):
        self.home, self.port = Path(home), free_port()
        # It refuses to run as root.
        self.options = {"cwd": home, **({"user": "nobody"} if os.geteuid() == 0 else {})}
        if "user" in self.options:
            shutil.chown(home, "nobody")
        if not (self.home / "data").exists():
            self.run(
                "initdb",
                *["--auth=trust", "-U", "owner", "--no-sync", "-E", "UTF8", "--locale=C", "data"],
            )
        command = [_postgres_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-k", ""]
        command += [f"--{name}={value}" for name, value in {"port": self.port, **settings}.items()]
        super().__init__(command, log, **self.options)

    def run(self, program, *arguments, **options):
        command = [_postgres_program(program), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, **self.options, **options)
        assert done.returncode == 0, done.stderr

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
def postgres(directory, **settings):
    with (
        tempfile.TemporaryDirectory() as home,
        Postgres(home, directory / "postgres.log", **settings) as server,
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
