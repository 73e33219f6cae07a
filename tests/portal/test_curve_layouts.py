"""The layouts in which curves really come. Each gives its right sums, or a question."""

import json
import re
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from io import BytesIO, StringIO
from itertools import groupby
from pathlib import Path

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from portal.curves.bands import BandCalendar
from portal.curves.hourly import hours_by_meter, read_hours
from portal.curves.reading import open_curves, read_curve
from portal.errors import BadInput
from portal.files.layouts import Choices, Layout, Sureness, Unread
from tests.support.curves import moments

FILES = Path(__file__).parent / "files"
FEBRUARY = {"2025-02": "649.330 560.142 628.448"}
POD, OTHER_POD = "IT001E00000001", "IT001E00000002"
HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)
# An hour that starts at h o'clock has h + 1 kWh, so a shift shows. A working day then has 154 in
# F1 and 94 in F2, a Saturday 248 in F2, and any day 300, give or take the 3 of a clock change.
MONTHS = {
    "2023-03": (23 * 154, 23 * 94 + 4 * 248, 31 * 300 - 3 - 23 * 248 - 4 * 248),
    "2023-10": (22 * 154, 22 * 94 + 4 * 248, 31 * 300 + 3 - 22 * 248 - 4 * 248),
}


def opened(content, **answers):
    content = content.encode() if isinstance(content, str) else content
    return open_curves(content, BandCalendar(), choices=Choices(answers))


def sums(content, **answers):
    months = opened(content, **answers).curve().months
    return {month: tuple(bands.values()) for month, bands in months.items()}


def refusal(content, **answers):
    with pytest.raises(BadInput) as error:
        sums(content, **answers)
    return str(error.value)


@pytest.mark.parametrize(
    ("name", "expected", "remarks"),
    [
        ("first-value-blank.csv", {"2025-02": "649.330 560.142 627.437"}, ["00:00: There are no"]),
        ("watts.csv", {"2025-02": "654.28 563.832 634.928"}, []),
        ("daily-english.csv", FEBRUARY, ["line 2: “1.011”", "line 2", "line 2", "Further"]),
        ("25th-hour-column.csv", {"2025-10": "749.089 617.463 682.124"}, []),
        ("hour-numbers.csv", {"2025-10": "749.089 617.463 682.124"}, []),
        ("end-stamps.csv", FEBRUARY, []),
        ("utc-heading.csv", FEBRUARY, []),
        ("date-and-time-columns.xlsx", FEBRUARY, []),
        ("date-serials.xlsx", FEBRUARY, []),
        ("interval-column.csv", FEBRUARY, []),
        ("2400.csv", FEBRUARY, []),
        ("active-and-reactive.csv", FEBRUARY, []),
        ("unareti.csv", {"2025-10": "136.422 75.162 349.530"}, ["no readings"] * 2),
        ("sii-pdo2g.xml", {"2025-10": "136.422 75.162 349.530"}, ["no readings"] * 2),
        ("portale-consumi.csv", {"2025-02": "375.870 210.306 174.720"}, ["no readings"] * 2),
    ],
)
def test_each_sample_gives_its_sums_and_the_same_by_the_hour(name, expected, remarks):
    content = (FILES / f"curve-{name}").read_bytes()
    assert sums(content) == {
        month: tuple(map(Decimal, bands.split())) for month, bands in expected.items()
    }
    curve = read_curve(content, BandCalendar())
    assert all(words in str(each) for words, each in zip(remarks, curve.remarks, strict=True))
    assert sum(read_hours(content).values.values()) == sum(curve.sums.values())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("one-point-among-commas.csv", "line 276: “2.502” has another mark"),
        ("clock-change-day-twice.csv", "line 32: It repeats an earlier line"),
        ("formula-without-result.xlsx", "cell B50: This formula has no stored result."),
    ],
)
def test_a_sample_in_doubt_is_refused_at_its_place(name, words):
    said = refusal((FILES / f"curve-{name}").read_bytes())
    assert words in said
    assert "=?" not in said


def test_a_register_gives_its_differences_and_says_so():
    curve = read_curve((FILES / "curve-register-readings.csv").read_bytes(), BandCalendar())
    assert [str(curve.months["2025-02"][band]) for band in ("F1", "F2")] == ["649.330", "560.142"]
    rising, last_hour = map(str, curve.remarks)
    assert "only ever rise" in rising
    assert last_hour == "28/02/2025 23:00: There are no readings."


def span(month, minutes=60):
    first = date.fromisoformat(f"{month}-01")
    return list(moments(first, (first + timedelta(31)).replace(day=1), minutes))


def lines(heading, row, minutes=60):
    """`row` gets the start of an interval, and the kWh of its whole hour."""
    return lambda month: "\n".join(
        [heading, *(row(at, at.hour + 1) for at in span(month, minutes))]
    )


def later(moment, by):
    return (moment.astimezone(UTC) + by).astimezone(moment.tzinfo)


def number_in_day(moment, step=HOUR):
    return (moment.astimezone(UTC) - moment.replace(hour=0, minute=0).astimezone(UTC)) // step


def comma(number):
    return str(number).replace(".", ",")


def day_rows(heading, row):
    def text(month):
        days = groupby(span(month), datetime.date)
        return "\n".join([heading, *(row(day, [at.hour + 1 for at in own]) for day, own in days)])

    return text


def in_workbook(heading, row):
    def content(month):
        book, file = openpyxl.Workbook(), BytesIO()
        book.active.append(["Read me first"])
        sheet = book.create_sheet("Curva")
        for each in [["Curva di carico"], [], heading]:
            sheet.append(each)
        for at in span(month):
            sheet.append(row(at.replace(tzinfo=None), at.hour + 1))
        book.save(file)
        return file.getvalue()

    return content


def flow(month, pods=(POD,), code="PDO2G", more="", header=""):
    def days():
        for (day, offset), own in groupby(span(month, 15), lambda at: (at.day, at.utcoffset())):
            changes = day == (26 if month == "2023-03" else 29)
            values = "".join(
                f' E{at.hour * 4 + at.minute // 15 + 1}="{comma((at.hour + 1) / 4)}"' for at in own
            )
            dst = 1 if month == "2023-03" else 2 if offset == 2 * HOUR else 3
            yield f'<Ea Dst="{dst * changes}"{values}>{day:02}</Ea><Er E1="9,5">{day:02}</Er>'

    # In spring the day is one element.
    body = re.sub(r'>26</Ea><Er[^/]*/Er><Ea Dst="1"', "", "".join(days()))
    period = f"<MeseAnno>{month[5:]}/{month[:4]}</MeseAnno>"
    points = "".join(
        f"<DatiPod><Pod>{pod}</Pod>{period * (not header)}{more}<Misura>{body}</Misura></DatiPod>"
        for pod in pods
    )
    return f'<FlussoMisure CodFlusso="{code}">{header and header.format(period)}{points}</FlussoMisure>'


HOURS_24 = ";".join(f"H{hour}" for hour in range(1, 26))
FORMS = {
    "titles and a row of units": lines(
        "Curva di carico\nCliente;Rossi 01/02/2020\n\nData;Attiva;Reattiva\n;kWh;kVArh",
        lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{kwh};7",
    ),
    "reactive and a price first": lines(
        "Timestamp,Price (€/MWh),Reactive energy,Active energy (kWh)",
        lambda at, kwh: f"{at:%Y-%m-%d %H:%M},110.5,7,{kwh}",
    ),
    "a line number and a band": lines(
        "N.;Data;Fascia;Consumo", lambda at, kwh: f"{at.day};{at:%d/%m/%Y %H:%M};1;{kwh}"
    ),
    "energy beside power": lines(
        "Data;Potenza (kW);Energia (kWh)",
        lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{kwh};{comma(kwh / 4)}",
        15,
    ),
    "energy beside its register": lines(
        "Data;Totalizzatore kWh;kWh", lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{at:%j%H};{kwh}"
    ),
    "quarter-hours of power": lines("Data;kW", lambda at, kw: f"{at:%d/%m/%Y %H:%M};{kw}", 15),
    "five minutes of power": lines("time,Power", lambda at, kw: f"{at.isoformat()},{kw}", 5),
    "date and time apart": lines(
        "Giorno;Ora;Valore", lambda at, kwh: f"{at:%d/%m/%Y};{at:%H.%M};{kwh}"
    ),
    "from and to": lines(
        "Data;Dalle;Alle;kWh",
        lambda at, kwh: f"{at:%d/%m/%Y};{at:%H:%M};{later(at, HOUR):%H:%M};{kwh}",
    ),
    "end before start": lines(
        "End,Start,kWh",
        lambda at, kwh: f"{later(at, HOUR):%Y-%m-%d %H:%M},{at:%Y-%m-%d %H:%M},{kwh}",
    ),
    "ends by the clock": lines(
        "Fine intervallo;kWh",
        lambda at, kwh: f"{later(at, QUARTER):%d/%m/%Y %H:%M};{comma(kwh / 4)}",
        15,
    ),
    "ends up to 24:00": lines(
        "Data;Ora;kWh", lambda at, kwh: f"{at:%d/%m/%Y};{at.hour + 1:02}:00;{kwh}"
    ),
    "hours from 1": lines(
        "Data;Ora;Quantità", lambda at, kwh: f"{at:%Y%m%d};{number_in_day(at) + 1};{kwh}"
    ),
    "hours of the clock from 0": lines(
        "Date,Hour,Load", lambda at, kwh: f"{at:%Y-%m-%d},{at.hour},{kwh}"
    ),
    "quarters from 1": lines(
        "Data;Quarto d'ora;Energia in 15 minuti",
        lambda at, kwh: f"{at:%d/%m/%Y};{number_in_day(at, QUARTER) + 1};{comma(kwh / 4)}",
        15,
    ),
    "year, month and day apart": lines(
        "Anno;Mese;Giorno;Ora;Minuti;kW/h",
        lambda at, kwh: f"{at.year};{at.month};{at.day};{at.hour};{at.minute};{comma(kwh / 4)}",
        15,
    ),
    "hours and their quarters": lines(
        "Data;Ora;Quarto;kWh",
        lambda at, kwh: (
            f"{at:%d/%m/%Y};{number_in_day(at) + 1};{at.minute // 15 + 1};{comma(kwh / 4)}"
        ),
        15,
    ),
    "hours and the day's periods": lines(
        "Valori espressi in kW\nData;Ora;Periodo;Valore",
        lambda at, kw: f"{at:%Y%m%d};{number_in_day(at) + 1};{number_in_day(at, QUARTER) + 1};{kw}",
        15,
    ),
    "ends with midnight under the same date": lines(
        "Data;Ora;kWh", lambda at, kwh: f"{at:%d/%m/%Y};{kwh % 24:02}:00;{kwh}"
    ),
    "ends up to 23:59, and each date once": lines(
        "Data;Ora;kWh",
        lambda at, kwh: f"{f'{at:%d/%m/%Y}' * (kwh == 1)};{kwh:02}:00;{kwh}".replace(
            "24:00", "23:59"
        ),
    ),
    "merged headings": lines(
        ";Immessa;;Prelevata;\nData;kWh;kVArh;kWh;kVArh",
        lambda at, kwh: f"{at:%d/%m/%Y %H:%M};0;7;{kwh};7",
    ),
    "a column for each band": lines(
        "Data;F1;F2;F3",
        lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{'0;' * (kwh % 3)}{kwh}{';' * (2 - kwh % 3)}",
    ),
    "Windows' name for Italian time": lines(
        "(UTC+01:00) Amsterdam Berlin Rome\nData;kWh", lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{kwh}"
    ),
    "two hours ahead of UTC": lines(
        "Time (GMT+02:00);kWh",
        lambda at, kwh: f"{at.astimezone(timezone(2 * HOUR)):%d/%m/%Y %H:%M};{kwh}",
    ),
    "UTC by the heading": lines(
        "Ora (UTC);kWh", lambda at, kwh: f"{at.astimezone(UTC):%d/%m/%Y %H:%M};{kwh}"
    ),
    "UTC by a title, and ends": lines(
        "Sede legale: via Roma. All times are in UTC\nInterval end,kWh",
        lambda at, kwh: f"{at.astimezone(UTC) + HOUR:%Y-%m-%d %H:%M},{kwh}",
    ),
    "winter time all year": lines(
        "Data (ora solare);kWh",
        lambda at, kwh: f"{at.astimezone(timezone(HOUR)):%d/%m/%Y %H:%M};{kwh}",
    ),
    "the month first": lines("Date,kWh", lambda at, kwh: f"{at:%m/%d/%Y %I:%M %p},{kwh}"),
    "serial dates in text": lines(
        "Data;kWh",
        lambda at, kwh: f"{(at.date() - date(1899, 12, 30)).days + at.hour / 24:.6f};{kwh}".replace(
            ".", ","
        ),
    ),
    "a row for each quantity": lines(
        "Data;Grandezza;Valore",
        lambda at, kwh: (
            f"{at:%d/%m/%Y %H:%M};Energia reattiva;7\n{at:%d/%m/%Y %H:%M};Energia attiva;{kwh}"
        ),
    ),
    "the newest first": lambda month: "\n".join(
        ["Data;kWh", *(f"{at:%d/%m/%Y %H:%M};{at.hour + 1}" for at in span(month)[::-1])]
    ),
    "days under numbered hours": day_rows(
        f"Giorno;{HOURS_24};Totale",
        lambda day, kwh: (
            f"{day:%d/%m/%Y};{';'.join(map(str, kwh))}{';' * (25 - len(kwh))};{sum(kwh)}"
        ),
    ),
    "a second sheet, with date and time cells": in_workbook(
        ["Data", "Ora", "kVArh", "kWh"], lambda at, kwh: [at.date(), at.time(), 7, kwh]
    ),
    "the SII's flow": flow,
    "a correction with its month in the heading": lambda month: flow(
        month, code="RFO", header="<IdentificativiFlusso>{}</IdentificativiFlusso>"
    ),
}


@pytest.mark.parametrize("month", MONTHS)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_sums_across_a_change_of_the_clocks(form, month):
    content = FORMS[form](month)
    assert sums(content) == {month: MONTHS[month]}
    file = opened(content)
    assert [str(each) for each in file.curve().remarks] == []
    (meter,) = hours_by_meter(opened(content))
    assert [value for _, value in sorted(meter.values.items())] == [
        at.hour + 1 for at in span(month)
    ]


MANY = {
    "a column of codes": lines(
        "POD;Data;kWh",
        lambda at, kwh: (
            f"{POD};{at:%d/%m/%Y %H:%M};{kwh}\n{OTHER_POD.lower()};{at:%d/%m/%Y %H:%M};{kwh}"
        ),
    ),
    "a column for each": lines(
        f"Data;{POD} kWh;{OTHER_POD} kWh", lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{kwh};{kwh}"
    ),
    "a row for each day": day_rows(
        f"POD;Giorno;{HOURS_24}",
        lambda day, kwh: "\n".join(
            f"{pod};{day:%d/%m/%Y};{';'.join(map(str, kwh))}" for pod in (POD, OTHER_POD)
        ),
    ),
    "the SII's flow": lambda month: flow(month, (POD, OTHER_POD)),
}


@pytest.mark.parametrize("form", MANY)
def test_meters_are_kept_apart_or_added_up(form):
    content = MANY[form]("2023-10")
    assert {each.pod: sum(each.values.values()) for each in hours_by_meter(opened(content))} == {
        POD: 9303,
        OTHER_POD: 9303,
    }
    assert sums(content) == {"2023-10": tuple(2 * each for each in MONTHS["2023-10"])}


def stamped(heading, more=""):
    return lines(heading, lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{more}{kwh}")("2023-10")


UNSAID_UTC = lines("Data;kWh", lambda at, kwh: f"{at.astimezone(UTC):%d/%m/%Y %H:%M};{kwh}")


@pytest.mark.parametrize(
    ("content", "question", "answer"),
    [
        (
            stamped("Data;Linea A;Linea B", "7;"),
            "Linea A, Linea B. Say which",
            {"value": "linea b"},
        ),
        (stamped("", "7;"), "could be the energy: 2, 3", {"value": "3"}),
        (UNSAID_UTC("2023-10"), "as in UTC", {"zone": "utc"}),
        (stamped("Misure in kW\nData;Valore"), "energy or mean power", {"unit": "kW"}),
        (stamped("Data (UTC+5);kWh"), "not Italy's or UTC", {"zone": "local"}),
        (stamped("Data;Energia giornaliera"), "a day's energy", {"cumulative": "no"}),
    ],
    ids=["two columns", "no heading", "clock", "unit", "abroad", "daily"],
)
def test_where_nothing_decides_the_user_is_asked(content, question, answer):
    with pytest.raises(Unread, match=question) as error:
        sums(content)
    settings = error.value.layout.settings
    assert [name for name in settings if settings[name].sureness is Sureness.ASKED] == [*answer]
    assert sums(content, **answer) == {"2023-10": MONTHS["2023-10"]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (stamped("Data;kVArh"), "no active energy"),
        (stamped("Data;PUN €/MWh"), "no active energy"),
        (stamped("Energia reattiva\nData;Valore"), "no active energy"),
        (stamped("Prezzi zonali (€/MWh)\nData;Nord"), "no active energy"),
        (stamped("Data;Consumo (Smc)"), "no active energy"),
        (
            lines(
                "Data;kWh", lambda at, kwh: f"{at:%d/%m/%Y %H:%M};{int(f'{at:%j%H}') * (kwh != 5)}"
            )("2023-03"),
            "line 30: The register goes back",
        ),
        ("Data;kWh\n01/10/2023;24\n02/10/2023;25\n03/10/2023;24", "one figure a day"),
        ("Data;kWh\n01/10/2023 00:00;1\n#RIF!;2\n01/10/2023 02:00;1", "line 3: “#RIF!” is a spr"),
        (f"POD;Data;kWh\n{POD};01/10/2023 00:00;1\n#N/D;01/10/2023 01:00;1", "line 3: “#N/D”"),
        (flow("2023-10", code="PNO"), "CodFlusso"),
        (flow("2023-10", code="RFO2G", more="<Motivazione>3</Motivazione>"), "cancels"),
    ],
    ids=range(11),
)
def test_what_is_no_curve_of_active_energy_is_never_summed(content, words):
    assert words in refusal(content)


def test_reactive_energy_cannot_be_chosen_either():
    assert "no active energy" in refusal(stamped("Data;kVArh;kWh", "7;"), value="kVArh")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (stamped("Data;Immessa;Prelevata", "7;"), "“Prelevata” is added up, and “Immessa” is not."),
        (flow("2023-10", more="<DatiPdp><Ka>40,000</Ka></DatiPdp>"), "Ka is 40,000"),
        (
            lines("Data;kWh", lambda at, kwh: f"{later(at, HOUR):%d/%m/%Y %H:%M};{kwh}")("2023-10"),
            "taken as the end of its interval",
        ),
    ],
    ids=["both ways", "constant", "ends"],
)
def test_a_likely_reading_is_taken_with_a_word(content, words):
    (remark,) = opened(content).curve().remarks
    assert words in str(remark)
    assert sums(content) == {"2023-10": MONTHS["2023-10"]}


def consumi(*days):
    names = ";".join(f"{kind}{at}" for kind in ("ea", "er") for at in range(1, 97))
    rows = (f"{POD};{day};{why};" + ";".join([kwh] * 96 + ["9.5"] * 96) for day, why, kwh in days)
    return "\n".join([f"pod;data_lettura;motivazione;{names}", *rows])


def test_portale_consumi_replaces_a_day_and_refuses_a_doubtful_clock_change():
    sunday = [("01/10/2023", "Sostitutiva", "1.125"), ("01/10/2023", "", "7.5")]
    assert sums(consumi(*sunday)) == sums(consumi(*sunday[::-1])) == {"2023-10": (0, 0, 108)}
    for day in ("26/03/2023", "29/10/2023"):
        assert "The clocks changed on this day" in refusal(consumi((day, "", "1.5")))


def test_the_layout_says_how_sure_each_role_is_and_can_be_stored():
    file = opened(stamped("Quando;Reattiva (kVArh);Attiva (MWh)", "7;"))
    layout = Layout.from_json(json.loads(json.dumps(file.layout.to_json())))
    assert [
        (str(each.role), each.unit, each.sureness, each.is_used) for each in layout.columns
    ] == [
        ("Date", "", Sureness.VALUES, True),
        ("Reactive energy", "kVArh", Sureness.BOTH, False),
        ("Energy or power", "MWh", Sureness.BOTH, True),
    ]
    assert layout.rows[1] == ["01/10/2023 01:00", "7", "2"]
    assert layout.settings["stamps"].sureness is Sureness.ASSUMED


def test_the_command_takes_a_column_and_shows_the_options_when_it_must_ask(tmp_path):
    path, out, err = tmp_path / "curve.csv", StringIO(), StringIO()
    path.write_text(stamped("Data;Linea A;Linea B", "7;"))
    with pytest.raises(CommandError, match="Say which"):
        call_command("load_curve", path, stderr=err)
    assert "--column value=…" in err.getvalue()
    with pytest.raises(CommandError, match="one of these: Data, Linea A, Linea B"):
        call_command("load_curve", path, "--column", "value=Linea C", stderr=err)
    call_command("load_curve", path, "--column", "value=Linea B", "--json", stdout=out)
    assert json.loads(out.getvalue())["2023-10"]["F1"] == "3388"
