"""The cost of each further offer, against a bare lxml parse of it, and memory on a large list."""

import re
from functools import partial
from pathlib import Path

from tests.benchmarks.measuring import best_of, python

CASES = Path(__file__).parents[1] / "offers" / "cases"
SMALL, LARGE, MARKET = 1_000, 11_000, 35_000

UPLOAD = """
import sys, django
django.setup()
from offers import uploading
from offers.parameters.workspace import ParameterWorkspace
from offers.readers.parameter_csv import read_parameters
from portal import demo_support
from portal.jobs.running import execute
from datetime import date
demo_support.create_cassa_accounts()
analyst = demo_support.analyst()
demo_support.publish(ParameterWorkspace.open_for(date(2026, 1, 1), analyst), read_parameters(open(sys.argv[2], "rb").read()))
job = uploading.receive([("market.xml", open(sys.argv[1], "rb"))], None, analyst)
execute(job.pk)
assert job.offer_lines.filter(result__status="ok").count() == int(sys.argv[3])
"""


# Published offers average 6 kB, half of it text and terms that no indicator reads.
TERMS = "".join(
    f"  <CondizioniContrattuali>\n   <TIPOLOGIA_CONDIZIONE>0{kind}</TIPOLOGIA_CONDIZIONE>\n"
    f"   <DESCRIZIONE>{'Testo della condizione. ' * 18}</DESCRIZIONE>\n   <LIMITANTE>02</LIMITANTE>\n  </CondizioniContrattuali>\n"
    for kind in range(1, 6)
)


def write_list(path, count, terms):
    """The 60 hardest cases over and over, each time with its own code and prices."""
    text = (CASES / "mixed-bag.xml").read_text()
    offers = re.findall(r" <offerta>.*?</offerta>\n", text, re.DOTALL)
    with path.open("w") as file:
        file.write(text[: text.index(" <offerta>")])
        for number in range(count):
            offer = (
                offers[number % len(offers)]
                .replace("PROVA000000", f"P{number:010}")
                .replace(" </offerta>", terms + " </offerta>")
            )
            file.write(re.sub(r"(<PREZZO>0\.\d{3})\d{3}", rf"\g<1>{number * 7 % 1000:03}", offer))
        file.write("</ListaOfferteMercatoLibero>\n")
    return path


def run(directory):
    parameters = CASES / "parameters.csv"

    def command(path):
        return python(
            "manage.py",
            "indicators",
            path,
            "--parameters",
            parameters,
            "--json",
            directory=directory,
        )

    def parse(path):
        python(
            "-c", "import sys, lxml.etree; lxml.etree.parse(sys.argv[1])", path, directory=directory
        )

    for shape, terms in (("prices only, 3 kB", ""), ("of the published size, 6 kB", TERMS)):
        small, large = (
            write_list(directory / f"{count}.xml", count, terms) for count in (SMALL, LARGE)
        )
        times = best_of(
            5, *(partial(action, path) for action in (parse, command) for path in (large, small))
        )
        bare, full = ((times[at] - times[at + 1]) / (LARGE - SMALL) for at in (0, 2))
        print(
            f"Each further offer ({shape}): {full / bare:.1f} times a bare parse, {full * 1e6:.0f} µs against {bare * 1e6:.0f}"
        )

    market = write_list(directory / "market.xml", MARKET, TERMS)
    print(
        f"{MARKET} offers ({market.stat().st_size / 2**20:.0f} MB) through the command: {command(market):.0f} MB at the peak"
    )
    python("manage.py", "migrate", directory=directory)
    peak = []
    (seconds,) = best_of(
        1,
        lambda: peak.append(
            python("-c", UPLOAD, market, parameters, str(MARKET), directory=directory)
        ),
    )
    print(
        f"The same uploaded, and stored in SQLite with its report: {peak[0]:.0f} MB, {seconds / MARKET / bare:.1f} times a bare parse"
    )
