from equalization.rules.classes import MONTH_ROWS
from equalization.rules.wheeling.month import STATEMENT
from portal.curves.bands import hour_start
from portal.text import Text

INVENTED = Text("Invented parameters: these amounts are a demonstration, and nobody owes them.")


def year_to(month: int) -> Text:
    return Text("January – {month}", month=MONTH_ROWS[month - 1].label)


def period_title(kind: str, year: int, month: int) -> Text:
    name = MONTH_ROWS[month - 1].label
    if kind == STATEMENT:
        return Text("Statement: {month} {year}", month=name, year=year)
    return Text("Reconciliation: {months} {year}", months=year_to(month), year=year)


def hours_title(first: int, last: int) -> str:
    """From the start of one hour to the end of another."""
    start, end = hour_start(first), hour_start(last + 1)
    return f"{start:%d/%m/%Y %H:%M} – {end:{'%H:%M' if end.date() == start.date() else '%d/%m/%Y %H:%M'}}"
