"""The demonstration as real processes, on a database and a queue of its own."""

import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import psycopg
import redis

from tests.support.programs import ROOT


def wait_until(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def scratch_environment(directory):
    """SQLite and the embedded worker, or what DATABASE_URL and REDIS_URL point to."""
    name = f"perequa_test_{uuid.uuid4().hex}"
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "PEREQUA_DATA_DIR": str(directory),
        "REDIS_KEY_PREFIX": f"{name}:",
    }
    with ExitStack() as stack:
        if (url := environment.pop("DATABASE_URL", "")).startswith("postgres"):
            server = stack.enter_context(psycopg.connect(url, autocommit=True))
            server.execute(f"CREATE DATABASE {name}")
            stack.callback(server.execute, f"DROP DATABASE {name} WITH (FORCE)")
            environment["DATABASE_URL"] = urlsplit(url)._replace(path=name).geturl()
        if url := environment.get("REDIS_URL"):
            broker = stack.enter_context(redis.Redis.from_url(url))
            stack.callback(lambda: [broker.delete(key) for key in broker.scan_iter(f"{name}:*")])
        yield environment


@contextmanager
def running(arguments, environment, log, ready):
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=ROOT, env=environment, stdout=output, stderr=output
        )
    try:
        wait_until(lambda: ready in log.read_text() or process.poll() is not None, ready)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        process.wait(60)


@contextmanager
def demonstration(directory):
    """Yields the portal's address."""
    with installation(directory, "demo") as (url, _):
        yield url


@contextmanager
def installation(directory, command):
    """Yields the portal's address, and the environment in which commands reach its database."""
    port = free_port()
    with ExitStack() as stack:
        environment = stack.enter_context(scratch_environment(directory))
        stack.enter_context(
            running(
                ["manage.py", command, f"--port={port}"],
                environment,
                directory / "web.log",
                "is running at",
            )
        )
        if environment.get("REDIS_URL"):
            worker = [
                "-m",
                "celery",
                "-A",
                "portal",
                "worker",
                "--concurrency=1",
                "--without-mingle",
            ]
            stack.enter_context(running(worker, environment, directory / "worker.log", "[queues]"))
        yield f"http://127.0.0.1:{port}", environment
