"""`make bench`, or `make bench ARGS=offers` for one. Each figure is a ratio to a baseline of the same run."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

NAMES = ["campaign", "curves", "grids", "load", "losses", "offers", "wheeling"]

for name in sys.argv[1:] or NAMES:
    print(f"== {name}")
    with tempfile.TemporaryDirectory() as directory:
        import_module(f"tests.benchmarks.{name}").run(Path(directory))
