from datetime import date
from io import BytesIO
from pathlib import Path

import pytest

from offers import uploading
from offers.demo import sii
from offers.indicators.context import Context, Rules
from offers.parameters.workspace import ParameterWorkspace
from offers.readers.files import read_offers
from offers.readers.parameter_csv import read_parameters
from tests.support.programs import ROOT
from tests.support.world import publish, run_jobs

VAT = "09999990014"
CASES = Path(__file__).resolve().parents[1] / "offers" / "cases"
PARAMETERS = read_parameters((CASES / "parameters.csv").read_bytes())


def public_data():
    """The real files, which are not part of the project."""
    folder = ROOT.parent / "shared" / "public-data" / "offers"
    if not folder.is_dir():
        pytest.skip("Portale Offerte's real files are not beside this checkout")
    return folder


def context(rules="2.0", protection=None, **parameters):
    return Context(date(2026, 6, 1), Rules(rules), PARAMETERS | parameters, protection)


def energy(*rows):
    return sii.component("Energia", *rows)


def xml(name, price=0.15, fee=120, vat=VAT, **options):
    return sii.offer(vat, name, energy(sii.row(price, sii.KWH)), sii.fee(fee), **options)


def as_file(content):
    return BytesIO(content.encode() if isinstance(content, str) else content)


def records(content):
    return [entry.record for entry in read_offers("file", as_file(content))]


def publish_parameters(world, values=PARAMETERS, day=date(2020, 1, 1), invented=False):
    return publish(ParameterWorkspace.open_for(day, world.analyst), values, invented)


def upload(world, files, as_market=False):
    company, user = (None, world.analyst) if as_market else (world.seller_company, world.seller)
    job = uploading.receive(
        [(name, as_file(content)) for name, content in files.items()], company, user
    )
    run_jobs()
    job.refresh_from_db()
    assert job.state == "done", job.error
    return job


DOUBTFUL_PLACET = (
    "p_iva;cod_offerta;tipo_cliente;tipo_offerta;p_fix_f;p_vol_bf1;p_vol_bf23;p_vol_mono\n"
    "09999990014;A;01;01;1.200;0,2;0,2;0,2\n"
    "09999990014;#N/D;01;01;100;0,2;0,2;0,2\n"
)
