"""From records to each code's twelve months, and the lines that are left out."""

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate
from typing import Any

from equalization.billing.extracts.engine import create
from equalization.billing.extracts.figures import AMOUNT
from equalization.billing.extracts.records import Records
from equalization.billing.extracts.scanning import HEADING, NOTE, TOO_LONG, TOTAL
from equalization.billing.extracts.tally import ROWS, Code, Fault, days_in_months
from portal.exact import decimals_of, round_half_away
from portal.text import Text

_LEVELS_OF_TOTALS = 4


def add_up(records: Records) -> dict[str, Code]:
    counts = records.engine.execute("""
        SELECT code, min(id), sum(lines), sum(lines) FILTER (id IN (SELECT id FROM faults))
        FROM records WHERE is_record AND NOT is_outside GROUP BY code ORDER BY code""").fetchall()
    codes = {
        code: Code(records.place(first), rows, faulty or 0, defaultdict(lambda: [Fraction(0)] * 12))
        for code, first, rows, faulty in counts
    }
    for code, is_own, quantity, power_of_ten, month, length, by_days, at_end in _months(records):
        sums, scale = codes[code].sums, Fraction(10) ** power_of_ten
        by_days, at_end = Fraction(by_days) * scale / length, Fraction(at_end or 0) * scale
        if quantity == ROWS and not records.tally.is_monthly:
            quantity = "points"
        if quantity == ROWS:
            sums[ROWS][month] += at_end
        elif quantity.startswith("reactive"):
            sums[quantity][month] += by_days
        else:
            is_energy = quantity == "energy"
            is_by_days = is_energy or not records.tally.is_monthly
            sums[f"volumes.{quantity}"][month] += by_days if is_by_days else at_end
            if is_own:
                sums[f"own_use.{quantity}"][month] += by_days if is_energy else at_end
    for each in codes.values():
        each.sums = dict(each.sums)
    return codes


def _months(records: Records) -> list[tuple[Any, ...]]:
    """Energy stays apart for each length of period, since only fractions can divide by it exactly."""
    lengths = days_in_months(records.tally.year)
    months = [(at, end - lengths[at], end - 1) for at, end in enumerate(accumulate(lengths))]
    create(records.engine, "months", dict.fromkeys(["nth", "begins", "ends"], "INTEGER"), months)
    return records.engine.execute(f"""
        WITH counted AS (
            SELECT * EXCLUDE (id, is_record, is_outside), quantity IN ('{ROWS}', 'points', 'power') AS is_level
            FROM (
                SELECT id, is_record, is_outside, code, is_own, is_adjustment, first_day, last_day,
                    quantity, power_of_ten, amount FROM amounts
                UNION ALL SELECT id, is_record, is_outside, code, is_own, is_adjustment, first_day, last_day,
                    '{ROWS}', 0, lines::{AMOUNT} FROM records
            ) WHERE is_record AND NOT is_outside AND amount IS NOT NULL AND id NOT IN (SELECT id FROM faults)
        ), periods AS (
            SELECT code, is_own, quantity, power_of_ten, is_level, first_day, last_day, sum(amount) AS amount
            FROM counted WHERE NOT (is_adjustment AND is_level) GROUP BY ALL
        )
        SELECT code, is_own, quantity, power_of_ten, nth,
            CASE WHEN is_level THEN 1 ELSE last_day - first_day + 1 END,
            sum(amount * (least(last_day, ends) - greatest(first_day, begins) + 1)),
            sum(amount) FILTER (last_day >= ends)
        FROM periods JOIN months ON first_day <= ends AND last_day >= begins GROUP BY ALL""").fetchall()


def rows_by_part(records: Records) -> dict[int, int]:
    query = "SELECT part, sum(lines) FROM records WHERE is_record GROUP BY part"
    return dict(records.engine.execute(query).fetchall())


def left_out(records: Records) -> list[Fault]:
    found = records.engine.execute("""
        SELECT CASE WHEN is_record THEN '' ELSE mark END, min(id), sum(lines)::DECIMAL(18, 0)
        FROM records WHERE is_outside OR NOT is_record GROUP BY ALL ORDER BY 2""").fetchall()
    notes = []
    for mark, first, count in found:
        reasons = {
            "": Text("Rows wholly outside {year}: {count}.", year=records.tally.year, count=count),
            TOTAL: Text(
                "Rows of totals, whose energy is checked against the sum: {count}.", count=count
            ),
            HEADING: Text("Lines that repeat the heading: {count}.", count=count),
            NOTE: Text("Lines of text with no figures: {count}.", count=count),
        }
        if mark in reasons:
            notes.append(Fault(records.place(first), reasons[mark]))
    return notes


def wrong_totals(records: Records) -> list[Fault]:
    """Subtotals and a grand total together come to a whole multiple of the sum."""
    found = records.engine.execute(f"""
        SELECT part, position, min(id) FILTER (is_total), sum(lines) FILTER (is_total), list(amount) FILTER (is_total),
            sum(amount) FILTER (is_total) AS stated, coalesce(sum(amount) FILTER (is_record), 0)
        FROM (SELECT *, mark = '{TOTAL}' AND amount IS NOT NULL AS is_total FROM amounts)
        WHERE quantity NOT IN ('points', 'power') AND part IN (SELECT part FROM records WHERE mark = '{TOTAL}')
        GROUP BY ALL HAVING stated IS NOT NULL AND NOT bool_or(is_record AND (is_unread OR mark = '{TOO_LONG}') IS TRUE)
        ORDER BY ALL""").fetchall()
    faults = []
    for part, position, first, count, totals, stated, added in found:
        # Each total may have been rounded to the decimals that it shows.
        leeway = Fraction(count, 2 * 10 ** min(3, *(decimals_of(each) or 0 for each in totals)))
        levels = range(1, min(count, _LEVELS_OF_TOTALS) + 1)
        if all(abs(Fraction(stated) - times * Fraction(added)) > leeway for times in levels):
            cause = Text(
                "The totals of {column} come to {stated}, but its rows to {added}. Rows may be missing. If none is, remove the totals.",
                column=records.scans[part].columns.figures[position].column.name,
                stated=round_half_away(stated, 6),
                added=round_half_away(added, 6),
            )
            faults.append(Fault(records.place(first), cause))
    return faults
