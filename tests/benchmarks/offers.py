"""The cost of each further offer, against a bare lxml parse of it, and memory on a large list."""

import re
from collections import defaultdict
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from random import Random
from shutil import copytree
from tempfile import TemporaryDirectory

from tests.benchmarks.measuring import best_of, python

CASES = Path(__file__).parents[1] / "offers" / "cases"
SMALL, LARGE, MARKET = 1_000, 20_000, 35_000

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


def write_varied_list(path, count):
    """Compact, and all different: each has the prices and discounts of two cases, with every figure drawn afresh."""
    draw = Random(1)
    text = re.sub(r">\s+<", "><", (CASES / "mixed-bag.xml").read_text())
    offers = re.findall("<offerta>.*?</offerta>", text)
    alike = defaultdict(list)

    def family(offer):
        return tuple(re.findall(r"<(?:TIPO_MERCATO|TIPO_OFFERTA|TIPOLOGIA_FASCE)>\d+", offer))

    def price(match):
        return f"<PREZZO>{float(match[1]) * draw.uniform(0.7, 1.3):.6f}<"

    for offer in offers:
        alike[family(offer)].append("".join(re.findall("<Sconto>.*?</Sconto>", offer)))
    with path.open("w") as file:
        file.write(text[: text.index("<offerta>")])
        for number in range(count):
            offer, start = draw.choice(offers), date(2026, 1, 1) + timedelta(draw.randrange(300))
            discounts = draw.choice(alike[family(offer)])
            offer = re.sub("<Sconto>.*</Sconto>", "", offer).replace(
                "</offerta>", f"{discounts}</offerta>"
            )
            offer = offer.replace("PROVA000000", f"P{number:010}").replace(
                "<NOME>", f"<NOME>{number} "
            )
            offer = offer.replace("01/01/2026", f"{start:%d/%m/%Y}")
            file.write(re.sub("<PREZZO>([^<]+)<", price, offer))
        file.write("</ListaOfferteMercatoLibero>")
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

    empty = directory / "empty"
    python("manage.py", "migrate", directory=empty)

    def upload(path, count):
        with TemporaryDirectory() as scratch:
            copytree(empty, scratch, dirs_exist_ok=True)
            return python("-c", UPLOAD, path, parameters, str(count), directory=scratch)

    for name, write in (
        ("compact", write_varied_list),
        ("published", partial(write_list, terms=TERMS)),
    ):
        small, large = (write(directory / f"{name}-{count}.xml", count) for count in (SMALL, LARGE))
        times = best_of(
            4,
            *(partial(action, path) for action in (parse, command) for path in (large, small)),
            partial(upload, large, LARGE),
            partial(upload, small, SMALL),
        )
        bare, full, stored = (times[at] - times[at + 1] for at in (0, 2, 4))
        print(
            f"Each further offer ({name}, {large.stat().st_size / LARGE / 1000:.0f} kB), against a bare parse of"
            f" {bare / (LARGE - SMALL) * 1e6:.0f} µs: {full / bare:.1f} times through the command,"
            f" {stored / bare:.1f} times uploaded and stored"
        )

    market = write_list(directory / "market.xml", MARKET, TERMS)
    for how, peak in (
        ("through the command", lambda path, _: command(path)),
        ("uploaded", upload),
    ):
        few = write_list(directory / "few.xml", SMALL, TERMS)
        low, high = peak(few, SMALL), peak(market, MARKET)
        print(
            f"Memory for {MARKET} offers {how}: {high / low:.1f} times that for {SMALL}, {high:.0f} MB against {low:.0f}"
        )
