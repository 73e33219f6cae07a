"""How long a command takes to start."""

from tests.benchmarks.measuring import best_of, python
from tests.support import cases

BARE = "import django.conf; django.conf.settings.configure(); django.setup()"


def run(directory):
    command = "manage.py", "equalize", cases.path_of("2024-one-class"), "--json"
    ours, bare = best_of(
        15,
        lambda: python(*command, directory=directory),
        lambda: python("-c", BARE, directory=directory),
    )
    print(
        f"equalize on a tiny case: {ours / bare:.1f} times a bare Django start ({ours:.2f} s against {bare:.2f} s)"
    )
