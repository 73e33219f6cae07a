"""DuckDB, kept within a memory limit and one scratch directory, and away from the network."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import duckdb

Engine = duckdb.DuckDBPyConnection
WORKERS = min(os.cpu_count() or 1, 4)
MEMORY_MB = 700
# A row's place is one number: its part's, followed by these many bits for its line.
LINE_BITS = 36


def connect(scratch: Path) -> Engine:
    engine = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "preserve_insertion_order": False,
            "memory_limit": f"{MEMORY_MB}MB",
            "temp_directory": str(scratch / "spill"),
            "threads": WORKERS,
        }
    )
    engine.execute("SET enable_progress_bar = false")
    engine.execute("SET allowed_directories = ?", [[str(scratch)]])
    engine.execute("SET enable_external_access = false")
    return engine


def create(
    engine: Engine, table: str, types: Mapping[str, str], rows: Iterable[Sequence[object]]
) -> None:
    """As one JSON parameter, since binding values one by one is slow."""
    columns = ", ".join(
        f"fields[{at}]::{kind} AS {name}" for at, (name, kind) in enumerate(types.items(), start=1)
    )
    texts = [[None if each is None else str(each) for each in row] for row in rows]
    engine.execute(
        f"""CREATE TABLE {table} AS SELECT {columns}
            FROM (SELECT unnest(from_json(?, '[["VARCHAR"]]')) AS fields)""",
        [json.dumps(texts)],
    )
