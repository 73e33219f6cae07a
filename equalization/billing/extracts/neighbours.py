"""Rows of one point that overlap, or leave a hole between them."""

from equalization.billing.extracts.records import Records
from equalization.billing.extracts.tally import (
    FOLLOWS,
    LEAVES_A_HOLE,
    OVERLAPS,
    Earlier,
    Neighbours,
)
from portal.errors import BadInput
from portal.text import Text

# A row's last day goes above its place in one number, so that a maximum finds both.
_PLACE_BITS = 48
_MOST_KINDS = 5000


def find_neighbours(records: Records) -> list[Neighbours]:
    """By code, so that the answer stands whichever codes the user later says do not count."""
    engine = records.engine
    engine.execute(f"""
        CREATE TABLE periods AS
        SELECT id, code, dense_rank() OVER (ORDER BY code)::SMALLINT AS nth,
            greatest(first_day, 0)::SMALLINT AS begins, (least(last_day + 1, {records.days}))::SMALLINT AS stops
        FROM records WHERE mark IS NULL AND NOT is_outside AND NOT is_adjustment AND first_day <= last_day;
        CREATE TABLE kinds (nth SMALLINT, relations VARCHAR, lines BIGINT, place BIGINT, reaches BIGINT[])""")
    ((rows,),) = engine.execute("SELECT coalesce(sum(lines), 0) FROM groups").fetchall()
    for share in records.points.shares(rows):
        engine.execute(_compare(share))
    codes = dict(engine.execute("SELECT DISTINCT nth, code FROM periods").fetchall())
    found = engine.execute(f"""
        SELECT nth, relations, sum(lines), min(place) AS first, arg_min(reaches, place) FROM kinds
        GROUP BY nth, relations ORDER BY contains(relations, '{OVERLAPS}') DESC, first LIMIT {_MOST_KINDS}""").fetchall()
    if len(found) == _MOST_KINDS and OVERLAPS in found[-1][1]:
        raise BadInput.because(
            Text(
                "Rows of one point overlap in too many ways to list. Is the column of points the right one?"
            )
        )
    return [
        Neighbours(
            codes[nth],
            count,
            records.place(first),
            [
                Earlier(
                    codes[int(other)],
                    relation,
                    reach >> _PLACE_BITS,
                    records.place(reach % (1 << _PLACE_BITS)),
                )
                for (other, relation), reach in zip(
                    map(str.split, relations.split(",")), reaches, strict=True
                )
            ],
        )
        for nth, relations, count, first, reaches in sorted(found, key=lambda row: row[3])
    ]


def _compare(points: str) -> str:
    """Sorting is dear, so it is spared for the points whose periods follow each other exactly.

    Then their lengths add up to the whole span, and each inner boundary is met twice, which cancels its hash.
    """
    return f"""
        INSERT INTO kinds
        WITH every AS NOT MATERIALIZED (
            SELECT pod, place, nth, begins, stops FROM ({points}) JOIN periods USING (id)
        ), uneven AS MATERIALIZED (
            SELECT pod FROM every GROUP BY pod
            HAVING min(nth) != max(nth) OR sum(stops - begins) != max(stops) - min(begins)
                OR bit_xor(xor(hash(begins), hash(stops))) != xor(hash(min(begins)), hash(max(stops)))
        ), own AS MATERIALIZED (FROM every SEMI JOIN uneven USING (pod)
        ), compared AS (
            SELECT place, nth, begins, other,
                max((stops::BIGINT << {_PLACE_BITS}) + place) FILTER (nth = other) OVER (
                    PARTITION BY pod, other ORDER BY begins, place
                    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reach
            FROM own JOIN (SELECT DISTINCT pod, nth AS other FROM own) USING (pod)
        ), related AS (
            SELECT *, other || ' ' || CASE sign((reach >> {_PLACE_BITS}) - begins)
                WHEN 1 THEN '{OVERLAPS}' WHEN 0 THEN '{FOLLOWS}' ELSE '{LEAVES_A_HOLE}' END AS relation
            FROM compared WHERE reach IS NOT NULL
        ), by_row AS (
            SELECT place, nth, list_sort(list((relation, reach))) AS pairs FROM related GROUP BY ALL
        )
        SELECT nth, array_to_string([pair[1] FOR pair IN pairs], ',') AS relations, count(*), min(place),
            arg_min([pair[2] FOR pair IN pairs], place)
        FROM by_row GROUP BY ALL"""
