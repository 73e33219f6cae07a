import os
import subprocess
import sys
import time

from tests.support.programs import ROOT


def best_of(times, *actions):
    """Each action's shortest run. They take turns, so that a busy spell slows them alike."""

    def once(action):
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    rounds = [[once(action) for action in actions] for _ in range(times)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


def python(*arguments, directory):
    """Run a process on a scratch installation, and return its peak memory in MB."""
    environment = os.environ | {
        "PEREQUA_DATA_DIR": str(directory),
        "DJANGO_SETTINGS_MODULE": "portal.settings",
    }
    environment.pop("DATABASE_URL", None)
    environment.pop("REDIS_URL", None)
    process = subprocess.Popen(
        [sys.executable, *arguments], cwd=ROOT, env=environment, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, arguments
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
