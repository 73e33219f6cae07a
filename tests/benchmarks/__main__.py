"""`make bench`, or `make bench ARGS=offers` for one. Each figure is a ratio to a baseline of the same run."""

import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

NAMES = [
    "billing",
    "campaign",
    "curves",
    "grids",
    "load",
    "losses",
    "offers",
    "slips",
    "starting",
    "wheeling",
]

if len(names := sys.argv[1:] or NAMES) > 1:
    # Each in its own process, since a child's peak memory starts from its parent's.
    for name in names:
        subprocess.run([sys.executable, "-m", __package__, name], check=True)
else:
    print(f"== {names[0]}", flush=True)
    with tempfile.TemporaryDirectory() as directory:
        import_module(f"tests.benchmarks.{names[0]}").run(Path(directory))
