from datetime import datetime
from io import BytesIO

import pytest
from django.utils import translation

from equalization.rules.grids import examples
from equalization.rules.grids.reading import read_network
from equalization.rules.grids.template import network_workbook
from portal.errors import BadInput
from tests.support.grids import as_bytes, line, load, two_nodes
from tests.support.pages import open_workbook
from tests.support.programs import through_libreoffice

EXAMPLE = examples.low_voltage("Esempio")


def problems_of(content):
    with pytest.raises(BadInput) as raised:
        read_network(content)
    return [str(each) for each in raised.value.problems]


def edited(change):
    """The example, whose first row of each sheet is row 5."""
    book = open_workbook(network_workbook(EXAMPLE))
    change(book)
    book.save(saved := BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "network", [EXAMPLE, examples.medium_voltage("Primaria")], ids=lambda each: each.level
)
def test_a_network_survives_its_case_file_and_its_workbook_through_libreoffice(network, tmp_path):
    with translation.override("it"):
        (path := tmp_path / "rete.xlsx").write_bytes(network_workbook(network))
    assert read_network(network.to_bytes()) == network
    assert read_network(through_libreoffice([path], tmp_path)[0].read_bytes()) == network


def test_islands_unknown_nodes_voltages_and_curves_are_reported_at_once_with_their_rows():
    def spoil(book):
        book["Lines"]["B26"] = "N99"  # L22, which feeds N22.
        book["Nodes"]["B30"] = 20  # N24.
        book["Transformers"]["F5"] = 0.69
        book["Loads"]["F7"] = "uffici"
        book["Loads"]["C8"] = "tre"
        book["Curves"]["C9"] = None

    assert problems_of(edited(spoil)) == [
        "sheet “Loads”, cell C8: “tre” is not a number.",
        "sheet “Curves”, cell C9: It is blank. For no load, write 0.",
        "sheet “Lines”, cell B26: There is no node “N99”.",
        "sheet “Lines”, cell C28: It joins 0.4 kV to 20 kV. Only a transformer can.",
        "sheet “Transformers”, cell F5: It is rated 0.69 kV, but its node has 0.4 kV.",
        "sheet “Nodes”, cell A28: An island, with no path to the source: N22.",
        "sheet “Loads”, cell F7: There is no curve “uffici”.",
    ]


def test_a_workbook_as_people_change_it_reads_the_same():
    def rearrange(book):
        book["Lines"].title = "Tratte"
        book.create_sheet("Appunti", 0)["A1"] = "Da rivedere"
        book["Tratte"]["E5"], book["Tratte"]["A5"] = "0,32", " L1 "
        book["Settings"]["C8"] = "Bassa"
        book["Loads"]["I5"] = datetime(2025, 4, 1)  # noqa: DTZ001
        book["Loads"]["L6"] = "Scuola"
        book["Loads"]["H10"] = "Trifase"
        book["Transformers"]["J5"], book["Transformers"]["J5"].number_format = 0.011, "0.0%"
        book["Curves"]["E4"], book["Curves"]["E5"] = "Data e ora", "01/01/2025 02:00"
        book["Nodes"].insert_rows(8)
        book.remove(book["Groups"])

    assert read_network(edited(rearrange)) == EXAMPLE


def test_a_misspelt_column_is_not_silently_dropped():
    def misspell(book):
        book["Loads"]["H4"] = "fase"

    assert problems_of(edited(misspell))[0].startswith(
        "sheet “Loads”, cell H4: There is no such field"
    )


def test_the_empty_template_says_what_it_lacks():
    assert {
        "sheet “Settings”, cell C6: Level (MT or BT) is missing.",
        "Nodes: There are none.",
    } <= set(problems_of(network_workbook()))


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"lines": [line(km=-1)]}, "lines 1 (l): km: This figure cannot be negative"),
        ({"lines": [line(), line()]}, "lines 2 (l): id: This code is also at lines 1"),
        ({"lines": [line(r_ohm_km=0)]}, "needs a resistance or a reactance"),
        ({"lines": [line(lenght=2)]}, "lenght: There is no such field"),
        ({"lines": []}, "nodes 2 (b): id: An island"),
        ({"hours": [72]}, "stand for 72 hours, but the year has 8,760"),
        ({"curves": {"flat": [1, 1]}}, "curves: flat: It has 2 points, not 1"),
        ({"curves": {"flat": ["NaN"]}}, "curves: flat, point 1: “NaN” is not a number"),
        ({"curves": {"flat": [-1]}}, "point 1: This figure cannot be negative"),
        ({"curves": {"flat": [0]}}, "The curve is zero throughout"),
        ({"loads": [load(annual_kwh=None)]}, "either the yearly energy or a group"),
        ({"loads": [load(annual_kwh=0)]}, "No energy is supplied"),
        ({"loads": [load(phase="A")]}, "Only a load at low voltage"),
        ({"loads": [load(first_day="2025-01-01")]}, "year: Give the year"),
        ({"loads": [load(first_day="2026-01-01")], "year": 2025}, "no day in the year"),
        ({"loads": [load(first_day="04/01/2025")], "year": 2025}, "not a date such as"),
        ({"level": "BT"}, "No node has a voltage of this level"),
        (
            {
                "level": "BT",
                "nodes": [{"id": n, "kv": 0.4} for n in "ab"],
                "loads": [load(phase="A")],
            },
            "needs R₀ and X₀",
        ),
        ({"procedure": "B"}, "needs a group"),
        ({"nodes": [{}] * 5001}, "nodes: There can be at most 5,000"),
    ],
)
def test_a_wrong_case_is_refused_at_its_place(changes, problem):
    assert problem in "\n".join(problems_of(as_bytes(two_nodes(**changes))))


def test_a_csv_file_is_told_what_a_network_is():
    assert "A network is a workbook" in problems_of(b"id;kv\na;20\n")[0]


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        (
            {"Loads!D6": "15.000", "Nodes!C5": "1.2", "Lines!E5": "0.32"},
            "D6: “15.000” is text that can be read in two ways",
        ),
        ({"Loads!H4": None}, "cell H5: This column has no code in row 4"),
        ({f"Transformers!{column}4": None for column in "ABCDEFGHIJK"}, "has lost its grey codes"),
        ({"Settings!C10": "sbarra"}, "cell B5: It is fed only from its secondary"),
    ],
)
def test_what_could_be_misread_is_refused(cells, problem):
    def change(book):
        for place, value in cells.items():
            sheet, cell = place.split("!")
            book[sheet][cell] = value

    assert problem in problems_of(edited(change))[0]


def test_weighted_points_of_8760_hours_serve_a_leap_year():
    assert (
        read_network(as_bytes(two_nodes(year=2024, loads=[load(last_day="9999-12-31")]))).year
        == 2024
    )
