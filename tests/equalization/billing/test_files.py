"""The same rows, however the billing system or a spreadsheet saved them."""

import json
import tempfile
from decimal import Decimal
from io import StringIO

import duckdb
import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from equalization.billing.extracts import chunks, engine, figures, points
from portal.errors import Refused
from portal.numbers.parsing import Convention, parse_number
from tests.equalization.billing.test_sums import EXPECTED
from tests.support.billing import (
    CASES,
    HEADING,
    YEAR_IN_CELLS,
    A,
    B,
    C,
    gzipped,
    read,
    said,
    table,
    values,
    whole_year,
    workbook,
    zipped,
)

ONE_POINT = {
    "volumes.TD.points": "1.000",
    "volumes.TD.power": "4.500",
    "volumes.TD.energy": "1234.500",
}
PLAIN = table(whole_year(kw="4.5", kwh="1234.5"))
ITALIAN = f"Città;POD;Tariffa;Dal;Al;kW;kWh\r\nForlì;{A};TD;01/01/2024;31/12/2024;4,5;1.234,5\r\n"
YEAR = f"{A};TD;01/01/2024;31/12/2024"
HALVES = [f"{A},TD,2024-01-01,2024-06-30,4.5,1000", f"{A},TD,2024-07-01,2024-12-31,4.5,234.5"]
SHEET = [HEADING.split(","), [*YEAR_IN_CELLS, 4.5, 1234.5]]
SAVED = {
    "windows": ITALIAN.encode("cp1252"),
    "utf-16": ITALIAN.replace(";", "\t").encode("utf-16"),
    "old mac": PLAIN.replace("\n", "\r"),
    "hint": f"sep=;\n{ITALIAN}",
    "wrapped": "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
    "gzip": gzipped(PLAIN),
    "zip": zipped(
        **{
            "1.csv": table(HALVES[0]),
            "x/2.gz": gzipped(table(HALVES[1])),
            "leggimi.txt": "Ciao",
            "a.pdf": "%PDF-1",
        }
    ),
    "workbook": workbook(Note=[["Estrazione"]], Dati=SHEET),
    "numeric flag": workbook(D=[[*SHEET[0], "own_use"], [*SHEET[1], 1e-20]]),
    "zipped workbook": zipped(**{"a.xlsx": workbook(Dati=SHEET)}),
    "joined": table(HALVES[0]) + "\ufeff" + table(HALVES[1], "", "Estratto il 12/01/2025").rstrip(),
    "subtotals": table(*HALVES, "Totale TD,TD,2024-01-01,2024-12-31,,1234.5", ",,,,9,1235"),
    "padded": f"POD ; Classe ; Da ; A ; Potenza ; Consumo\n {A} ; td ; 1/1/24 ; 31-dic-2024 ;  4,5 ; 1 234,5 \n",
    "american": table(
        f"{A},TD,01/01/2024,06/30/2024,4.5,1000", f'{A},TD,07/01/2024,12/31/2024,4.5,"234.5"'
    ),
    "guarded": PLAIN.replace("TD", '="TD"'),
    "times": table(f"{A},TD,20240101,2024-12-31 23:59:59,4.5,1234.5"),
    "split units": f"POD;Tariffa;Dal;Al;Potenza (k W);Energia_K_Wh\n{YEAR};4,5;1234,5\n",
    "multiples": f"POD;Tariffa;Dal;Al;Potenza (MW);Energia (MWh)\n{YEAR};0,0045;1,2345\n",
    "bands": f"POD;Tariffa;Dal;Al;kW;kWh F1;kWh F2;kWh F3\n{YEAR};4,5;1000;234,5;\n",
    "bands and total": f"POD;Tariffa;Dal;Al;kW;kWh F1;kWh F2;kWh\n{YEAR};4,5;1000;234,5;1234,5\n",
    "decoys": "POD;Tariffa;Dal;Al;Data inizio contratto;Potenza disponibile kW;Potenza impegnata kW;"
    f"Importo energia €;Energia immessa kWh;Lettura kWh;Energia kWh\n{YEAR};03/04/2010;5;4,5;7;8;9;1234,5\n",
    "own ids": "Utenza;Tariffa;Dal;Al;kW;kWh\n123456;TD;01/01/2024;31/12/2024;4,5;1234,5\n",
    "month and year": "Anno;Mese;Classe;N. POD;kW;kWh\n2023;12;TD;9;9;9\n"
    + "".join(f"2024;{at};TD;1;4,5;102,8750\n" for at in range(1, 13)),
    "counted pods": "Mese;Tariffa;POD;kW;kWh;Note\n"
    + "".join(f"{at:02}/24;TD;1;4,5;102,8750;totale\n" for at in range(1, 13)),
    "run together": f"POD;TARIFFA;DATAINIZIO;DATAFINE;POTIMP;KWH\n{A};TD;01012024;31/12/2024 0.00.00;4,5;1234,5\n*;;;;;1234,5\nPagina 1;;;;;Del 1/1/25",
    "summary sheet": workbook(
        Dati=SHEET, Sintesi=[["Tariffa", "Punti", "Potenza", "Energia"], ["TD", 1, 2, 3]]
    ),
    "hostile heading": f"POD;Tariffa;Dal;Al;kW;kWh'), DROP TABLE groups --\n{YEAR};4,5;1234,5\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_an_ordinary_file_is_read_right(name):
    assert values(read(SAVED[name])) == ONE_POINT


def with_columns(headings, fields, **choices):
    return read(f"POD;Tariffa;Dal;Al;Potenza;{headings}\n{YEAR};3;{fields}\n", **choices)


@pytest.mark.parametrize(
    ("headings", "fields"),
    [
        ("kWh F1;kWh F2;kWh F3;Giorni consumo;Energia prodotta", "100;200;300;366;50"),
        ("kWh F1;kWh F2;kWh F3;kWh monoraria", "100;200;300;0"),
        ("kWh F1;kWh F2;kWh F3;kWh monoraria", ";;;600"),
        ("kWh F0;kWh F1;kWh F2;kWh F3", "600;100;200;300"),
        ("kWh F1;kWh F2;kWh F3;kWh F23", "100;;;500"),
        ("kWh F1;kWh F2;kWh F3;kWh F2+F3", "100;200;300;500"),
        ("Energia attiva F1;F2;F3;Reattiva F1;F2;F3", "100;200;300;7;8;9"),
        ("Consumo fascia 1;Consumo fascia 2;Cons. F3", "100;200;300"),
        ("F1;F2;F3", "100;200;300"),
        ("KWHF1;KWHF2;KWHF3", "100;200;300"),
        ("Consumo kWh;Totale energia;Consumo totale anno precedente kWh", "600;95,4;7"),
    ],
)
def test_energy_is_told_from_its_bands_and_its_lookalikes(headings, fields):
    assert values(with_columns(headings, fields))["volumes.TD.energy"] == "600.000"


def test_a_total_that_is_not_the_sum_of_the_bands_is_asked_about():
    columns = "Energia F1;Energia F2;Totale energia", "100;500;95,4"
    assert "It is not clear which" in said(with_columns(*columns).problems)[0]
    assert values(with_columns(*columns, kwh="Energia F2"))["volumes.TD.energy"] == "600.000"
    assert values(with_columns(*columns, kwh="Totale"))["volumes.TD.energy"] == "95.400"


def test_a_column_of_kinds_is_pointed_out_and_can_be_chosen():
    columns = "kWh;Tipo uso", f"600;Usi propri\n{YEAR.replace(A, B)};3;1;Domestico"
    assert "“Tipo uso” is not read" in said(with_columns(*columns).remarks)[0]
    assert values(with_columns(*columns, own_use="Tipo uso"))["own_use.TD.energy"] == "600.000"


def test_what_is_left_out_is_said():
    assert said(read(SAVED["zip"]).left_out) == [
        "a.csv/leggimi.txt: It holds no rows of an extract.",
        "a.csv/a.pdf: It holds no rows of an extract.",
    ]
    assert said(read(SAVED["joined"]).left_out) == [
        "a.csv, line 3: Lines that repeat the heading: 1.",
        "a.csv, line 6: Lines of text with no figures: 1.",
    ]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "a.csv: The file is empty."),
        (HEADING, "a.csv: No rows of an extract were found"),
        (b"%PDF-1.7", "a.csv: This is a PDF"),
        (gzipped(PLAIN)[:-12], "a.csv: The file is damaged"),
        (PLAIN.replace("2024", "2021"), "No row counts for 2024."),
        (
            f"POD;Tariffa;Dal;Al;kW;kWh A;kWh B\n{YEAR};3;1;2\n",
            "a.csv, Energy withdrawn (kwh): Both “kWh A” and “kWh B”",
        ),
        (
            f"POD;Tariffa;Dal;Al;Potenza disponibile;kWh\n{YEAR};3;1\n",
            "a.csv, Committed power (kw): No column",
        ),
        (
            f"POD;Tariffa;Dal;Al;kW;kWh;Conguaglio\n{YEAR};3;1;55,5\n",
            "a.csv, Adjustment (adjustment): “Conguaglio” holds more",
        ),
        (table(whole_year(kwh="2.400")), "a.csv, line 2, “kwh”: “2.400” is ambiguous"),
        (
            workbook(D=[SHEET[0], [*YEAR_IN_CELLS, 4.5, "2.400"]]),
            "a.csv, sheet “D”, line 2, “kwh”: “2.400” is ambiguous",
        ),
        (
            workbook(D=[*SHEET, [], [B, *YEAR_IN_CELLS[1:], 3, "=1+1"]]),
            "a.csv, sheet “D”, line 4, “kwh”: This ",
        ),
        (
            table(
                f'{whole_year()},"Bar',
                f"{whole_year(B)},x",
                f'{whole_year(C)},y"',
                heading=f"{HEADING},name",
            ),
            "a.csv, line 2: A quotation mark is left open",
        ),
        (f"POD;Tariffa;Anno;Mese;kW;kWh\n{A};TD;23;1;3;1\n", "No row counts for 2024."),
        (
            f"POD;Tariffa;Mese;Lettura 1;Lettura 2;kW;kWh\n{A};TD;03/2024;1/1/2024;9/2/2024;3;1\n",
            "a.csv, First day (from): No column",
        ),
        (zipped(a=PLAIN, b=PLAIN.replace("pod", "cliente").replace(A, "77")), "a.csv/b, "),
        (ITALIAN + f"Lugo,{B},TD,01/01/2024,31/12/2024,3,900", "a.csv, line 3, "),
        (table(f"{A},TD,ieri,oggi,3,1"), "a.csv, line 2, “from”"),
        (PLAIN + B[:9], "a.csv, line 3, "),
    ],
    ids=lambda each: each[:30] if str(each).startswith(("a.csv", "No ")) else "",
)
def test_a_doubtful_file_is_not_read_in_silence(content, problem):
    assert said(read(content).problems)[0].startswith(problem)


def test_columns_and_numbers_can_be_named():
    bare = f"{YEAR};4,5;1234,5\n"
    assert len(read(bare).problems) == 4
    assert values(read(bare, kw="5", kwh="6", **{"from": "3", "to": "4"})) == ONE_POINT
    assert (
        values(read(table(whole_year(kwh="2.400")), numbers="it"))["volumes.TD.energy"]
        == "2400.000"
    )


def test_a_number_that_could_have_gone_the_other_way_is_named():
    volumes = read(f"POD;Tariffa;Dal;Al;kW;kWh\n{YEAR};3;2.400\n")
    assert values(volumes)["volumes.TD.energy"] == "2400.000"
    assert said(volumes.remarks)[0].startswith("a.csv, line 2, “kWh”: “2.400” is read as 2400")


def test_columns_and_proofs_that_show_only_far_down_are_used():
    rows = [f"IT999E{at:08};TD;2024-01;1;1.000;" for at in range(700)]
    volumes = read(
        table(*rows, f"{A};TD;2024-01;;0.5-;S", heading="pod;class;month;kw;kwh;rettifica")
    )
    assert values(volumes)["volumes.TD.energy"] == "699.500"


def test_lines_keep_their_numbers_across_chunks_blank_lines_and_quoted_breaks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 300)
    monkeypatch.setattr(points, "_CHUNKS_IN_MEMORY", 1)
    monkeypatch.setattr(points, "_ROWS_AT_ONCE", 5)
    rows = [f'{whole_year(f"IT999E{at:08}")},"Via\nRoma"\n' for at in range(1, 11)]
    text = table(
        *rows, f'{whole_year(kwh="x")},5" bar', heading=f'Title\n\n{HEADING},"the\nstreet"'
    )
    wrong, overlap = said(read(text).problems)
    assert wrong.startswith("a.csv, line 35, “kwh”")
    assert overlap.startswith("a.csv, line 35: Its days overlap those of a.csv, line 5,")


def test_files_that_unpack_past_the_limit_are_refused():
    large = PLAIN + "\n" * 2**21
    for content in (gzipped(large), zipped(a=large)):
        assert (
            "larger than 1 MB. Read them on your own machine"
            in said(read(content, most_mb=1).problems)[0]
        )


def test_nothing_of_the_rows_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    slipped = f"Rossi;{B};{B};{B};31/12/2024;{B};1\n;{C};Rossi;TD;Rossi;3;Rossi\n"
    kept = json.dumps(read(ITALIAN + ITALIAN.splitlines(True)[1] + slipped).tally.to_json())
    assert "is not a date" in kept
    assert not any(word in kept.upper() for word in ("IT999", "ROSSI", "FORL"))
    assert list(tmp_path.iterdir()) == []


def test_the_engine_can_neither_fetch_an_extension_nor_leave_its_directory(tmp_path):
    with engine.connect(tmp_path) as connection:
        names = [
            "autoinstall_known_extensions",
            "autoload_known_extensions",
            "enable_external_access",
        ]
        assert [
            connection.execute("SELECT current_setting(?)", [each]).fetchone() for each in names
        ] == [(False,)] * 3
        with pytest.raises(duckdb.PermissionException):
            connection.execute("FROM read_csv(?)", [str(CASES / "2024.csv")])


@pytest.fixture(scope="module")
def connection():
    return duckdb.connect()


@settings(max_examples=25)
@given(
    st.lists(
        st.from_regex(r" ?-?[0-9]{1,5}([.,]([0-9]{3}|[0-9]{1,9})){0,3}", fullmatch=True), min_size=8
    )
)
def test_the_engine_reads_a_number_as_the_parser_does(connection, texts):
    sql = figures.Figures(texts[:2])
    query = f"SELECT x, {sql.key('x')} AS k, {sql.value('x', 'k')} FROM (SELECT unnest(?) AS x)"
    for text, key, total in connection.execute(query, [texts]).fetchall():
        for convention in Convention:
            try:
                expected = parse_number(text, convention)
            except Refused:
                assert (key, total) == (text, None)
            else:
                factor, value = figures.meaning(key, convention)
                assert (total * factor if factor else value) == expected


def command(name, *arguments):
    out, err = StringIO(), StringIO()
    call_command(name, *map(str, arguments), "--year", "2024", stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def test_the_command_writes_a_file_that_the_declaration_takes(tmp_path):
    named = ["--column", "reactive.f1.withdrawn=Reattiva F1 eccedente"]
    out, err = command(
        "read_billing", CASES / "2024-italian.csv", *named, "--json", "--csv", tmp_path / "v.csv"
    )
    assert json.loads(out)["values"] == EXPECTED
    assert "Energy withdrawn = “Energia attiva (kWh)”" in err
    assert "line 1132: Rows of totals" in err
    out, err = command("read_declaration", tmp_path / "v.csv", "--json")
    assert {key: Decimal(text) for key, text in json.loads(out)["values"].items()} == {
        key: Decimal(text) for key, text in EXPECTED.items()
    }
    assert err == ""


def test_the_command_fails_on_a_problem_and_says_what_to_add(tmp_path):
    path, out = tmp_path / "e.csv", tmp_path / "v.csv"
    path.write_text(PLAIN.replace("TD", "d2"))
    with pytest.raises(CommandError, match=r"(?s)e.csv, line 2: “D2”.*--class CODE=CLASS") as error:
        command("read_billing", path, "--csv", out)
    assert (error.value.returncode, out.exists()) == (1, False)
    assert "volumes.TD.power = 4.500" in command("read_billing", path, "--class", "d2=td")[0]
    with pytest.raises(CommandError, match="name a new file"):
        command("read_billing", path, "--csv", path)
