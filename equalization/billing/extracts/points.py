"""Each row's point and place. One point's rows fall in one bucket, so a few buckets can be compared at a time."""

from collections.abc import Iterator
from itertools import count
from math import ceil
from pathlib import Path

from equalization.billing.extracts.engine import Engine

_BUCKETS, _CHUNKS_IN_MEMORY = 32, 16
# More would outgrow the memory, and take several times as long for each row.
_ROWS_AT_ONCE = 4_000_000


class Points:
    """The first chunks' rows stay in memory, which is quicker. The others go to a file for each bucket."""

    def __init__(self, engine: Engine, scratch: Path) -> None:
        self._engine, self._scratch, self._chunks = engine, scratch, count()
        engine.execute("CREATE TABLE first_points (id BIGINT, place BIGINT, pod VARCHAR)")

    def add(self, cursor: Engine, query: str) -> None:
        """The query gives `id`, `place` and `pod`."""
        if (number := next(self._chunks)) < _CHUNKS_IN_MEMORY:
            cursor.execute(f"INSERT INTO first_points {query}")
            return
        cursor.execute(
            f"""COPY (SELECT *, hash(pod) % {_BUCKETS} AS bucket FROM ({query})) TO ?
                (FORMAT parquet, PARTITION_BY bucket, COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 0)""",
            [str(self._scratch / f"points-{number}")],
        )

    def shares(self, rows: int) -> Iterator[str]:
        """A query for each, valid until the next is asked for."""
        shares = min(ceil(rows / _ROWS_AT_ONCE), _BUCKETS)
        return (self.query(share, shares) for share in range(shares))

    def query(self, share: int = 0, shares: int = 1) -> str:
        query = "FROM first_points"
        if shares > 1:
            query += f" WHERE hash(pod) % {_BUCKETS} % {shares} = {share}"
        patterns = (f"points-*/bucket={each}/*" for each in range(share, _BUCKETS, shares))
        if files := [str(path) for each in patterns for path in self._scratch.glob(each)]:
            self._engine.execute("SET VARIABLE files = ?", [files])
            query += " UNION ALL FROM read_parquet(getvariable('files'), hive_partitioning = false)"
        return query
