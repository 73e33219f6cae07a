"""Each reader with sound files to start from. It may refuse whatever it is fed, but only with a message."""

import json
import zipfile
from contextlib import suppress
from decimal import Decimal
from functools import cache
from io import BytesIO

import msgspec

from equalization.banking.reading import read_statement
from equalization.grids.presentation import Report
from equalization.rules.case import Case
from equalization.rules.grids import examples
from equalization.rules.grids.reading import read_network
from equalization.rules.grids.solving import solve
from equalization.rules.periods import period_of
from equalization.rules.settlement import settle
from equalization.rules.wheeling import replay
from offers.indicators import report
from offers.indicators.offer import Offer
from offers.indicators.pricing import indicators
from offers.printing import Printed
from offers.readers.files import read_offers
from offers.sii.checks import objections
from offers.sii.writing import file_name, file_of
from portal.curves.bands import BandCalendar
from portal.curves.hourly import read_hours
from portal.curves.reading import open_curves
from portal.errors import BadInput, Refused
from portal.numbers.columns import parse_cell
from portal.numbers.parsing import Convention
from portal.tables.reading import read_tables
from portal.tables.stamp import Stamp
from portal.tables.template import template_workbook
from tests.support import bank, billing, cases, grids, offers
from tests.support.programs import ROOT

SCHEMA, STAMP = period_of(2024).declaration, Stamp("declaration", 2024, "00000019992")
COLUMN = SCHEMA.cells["volumes.TD.energy"].column
SHEET = "xl/worksheets/sheet1.xml"


def storable(*messages):
    """As PostgreSQL needs it: UTF-8, and no NUL."""
    assert b"\0" not in " ".join(map(str, messages)).encode()


def number(content):
    for convention in (*Convention, None):
        try:
            value = parse_cell(content.decode(errors="replace"), COLUMN, convention)
        except Refused as refusal:
            storable(refusal)
        else:
            assert parse_cell(COLUMN.as_input(value), COLUMN, Convention.ENGLISH) == value


def table(content):
    reading = read_tables(content, SCHEMA, STAMP)
    storable(*reading.problems)
    for address, value in reading.values.items():
        if value is not None:
            SCHEMA.cells[address].column.check(value)


@cache
def _template():
    return template_workbook(SCHEMA, STAMP, cases.load("2024-one-class").values)


def sheet(content):
    """Within a sound archive, or its checksum would stop every change."""
    packed, template = BytesIO(), zipfile.ZipFile(BytesIO(_template()))
    with zipfile.ZipFile(packed, "w") as archive:
        for name in template.namelist():
            archive.writestr(name, content if name == SHEET else template.read(name))
    table(packed.getvalue())


def offer(content):
    for _, record in read_offers("file", BytesIO(content)):
        if isinstance(record, Offer):
            storable(record.name, record.code, record.vat_number)
            for rules in ("1.02", "2.0"):
                report.to_stored(indicators(record, offers.context(rules)))
            storable(*(each.text for each in objections(record)), file_name(record))
            assert file_of(record)
            context = offers.context(**offers.OCTOBER, forward_pun_f0=Decimal("0.1"))
            printed = Printed(record, context, indicators(record, context), False)
            storable(printed.estimate.reason or "", printed.is_complete and printed.as_text())
        else:
            storable(record.reason)


def curve(content):
    try:
        file = open_curves(content, BandCalendar())
        assert "\\u0000" not in json.dumps(file.layout.to_json()).replace("\\\\", "")
        storable(*file.curve().remarks, *read_hours(content).remarks)
    except BadInput as error:
        storable(error)


def extract(content):
    volumes = billing.read(content)
    assert "\\u0000" not in json.dumps(volumes.tally.to_json()).replace("\\\\", "")
    storable(*volumes.problems, *volumes.remarks, *volumes.left_out)


def statement(content):
    try:
        for each in read_statement(content):
            assert b"\\u0000" not in msgspec.json.encode(each.lines).replace(b"\\\\", b"")
            storable(*each.notices)
    except BadInput as error:
        storable(error)


def case(content):
    with suppress(BadInput):
        read = Case.from_bytes(content)
        read.to_bytes()
        if read.kind == "settlement":
            settle(read).figures()


def wheeling_case(content):
    with suppress(BadInput, Refused):
        replay.compute(replay.read_case(content)).figures()


def network(content):
    try:
        summary, details = solve(read_network(content))
    except (BadInput, Refused) as error:
        storable(error)
    else:
        json.dumps(msgspec.to_builtins([summary, details]), allow_nan=False)
        storable(summary.figures(), Report(summary, details).charts)


def _zipped(content):
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.xml"), content)
    return packed.getvalue()


def _offers():
    each = (offers.CASES / "named.xml").read_bytes().split(b"<offerta>")[1:]
    whole = [b"<offerta>" + text.split(b"</offerta>")[0] + b"</offerta>" for text in each]
    return [
        *whole,
        offers.WHOLE.encode(),
        offers.unpriced().encode(),
        _zipped(offers.xml("Uno")),
        (offers.CASES / "placet.csv").read_bytes(),
    ]


_HOURS = ";".join(f"{hour:02}:00" for hour in range(24))
TARGETS = {
    number: lambda: [b"1.234.567,89", b"1,234.5", b"1'234 567", b"(12)", b"1e5"],
    table: lambda: [
        b"address,value\nvolumes.TD.points,1234.5\nrtn.power,0\n",
        b'sep=;\r\n"volumes.TD.energy";"2.000,5"\r\n',
        b"Voce;Nota;Importo\nrtn.power;a;7\nrtn.energy;b;1.250\n",
        _template(),
    ],
    sheet: lambda: [zipfile.ZipFile(BytesIO(_template())).read(SHEET)],
    offer: _offers,
    curve: lambda: [
        b"ora;kWh\n27/10/2019 02:00;1,5\n27/10/2019 02:00;2\n2019-03-31T02:15+01:00;3\n",
        f"Giorno;{_HOURS}\n31/03/2019{';0,25' * 24}\n01/04/2019{';1' * 24}\n".encode(),
        b"POD;Data;Ora;kW;kVAr\nA;20191027;1;1,5;1\nA;20191027;25;2;1\nB;20191027;2;2;1\n",
        b"Fine (UTC),Totalizzatore\n43765.25,10.5\n43765.291667,12\n43765.333333,13\n",
        *(
            (ROOT / "tests/portal/files" / f"curve-{name}").read_bytes()[:4000]
            for name in ("sii-pdo2g.xml", "unareti.csv", "portale-consumi.csv")
        ),
    ],
    extract: lambda: [
        (billing.CASES / "2024.csv").read_bytes()[:300].rpartition(b"\n")[0],
        b"POD;Tariffa;Dal;Al;kW;kWh\nIT999E00000001;TD;1/1/24;31/12/24;3;1.200,5\nTotale;;;;;1.200,5",
        b"Anno;Mese;Classe;Punti;kW;kWh\n2024;1;TD;3;9;12,5\n2024;feb;D2;3;9;12\n",
    ],
    statement: lambda: [
        bank.camt(
            bank.entry(
                3,
                day="2026-03-05",
                details=[bank.detail("RF18539007547034", 1), bank.detail("a", 2)],
            )
        ),
        b"Data;Testo;Dare;Avere;Divisa\n05/03/2026;RF62 PQ24 0000 0017;;1.234,50;EUR\n06/03/2026;a;12,00;;CHF",
        _zipped(b"Date,Text,Amount,Sign\n2026-03-05,PQO-20260305-0A1B2C,7.5,D"),
    ],
    wheeling_case: lambda: [(ROOT / "tests/equalization/wheeling/cases/surplus.json").read_bytes()],
    network: lambda: [
        grids.as_bytes(grids.pandapower_net()),
        *(make("Rete", 6).to_bytes() for make in (examples.low_voltage, examples.medium_voltage)),
    ],
    case: lambda: [cases.path_of("2024-one-class").read_bytes()],
}
