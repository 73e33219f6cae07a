"""Load curves in which every reading is the same, so that a band's sum counts its hours."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

ROME = ZoneInfo("Europe/Rome")
HEADING = "Giorno;" + "".join(
    f"{at // 4:02}:{at % 4 * 15:02}-{(at + 1) // 4 % 24:02}:{(at + 1) % 4 * 15:02};"
    for at in range(96)
)


def moments(first, after, minutes=60):
    moment, end = (
        datetime(*day.timetuple()[:3], tzinfo=ROME).astimezone(UTC) for day in (first, after)
    )
    while moment < end:
        yield moment.astimezone(ROME)
        moment += timedelta(minutes=minutes)


def year_of(year):
    return date(year, 1, 1), date(year + 1, 1, 1)


def stamped(first, after, minutes=60, spelling="%d/%m/%Y %H:%M", value=lambda: "1", separator=";"):
    return f"Data{separator}kWh\n" + "".join(
        f"{moment:{spelling}}{separator}{value()}\n" for moment in moments(first, after, minutes)
    )


def daily(first, after, value=lambda: "0,250"):
    """As e-distribuzione writes it: a row for each day and offset, with zeros for the rest of that day."""
    rows = {}
    for moment in moments(first, after, 15):
        rows.setdefault((moment.date(), moment.utcoffset()), ["0,000"] * 96)[
            moment.hour * 4 + moment.minute // 15
        ] = value()
    return (
        HEADING
        + "\n"
        + "".join(
            f'"{day:%d/%m/%Y} 00:00:00";"' + '";"'.join(row) + '";\n'
            for (day, _), row in rows.items()
        )
    )
