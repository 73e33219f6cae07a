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


def unpriced(pricing="02"):
    """In the format of section 7.2."""
    kind = {"TIPO_MERCATO": "02", "TIPO_OFFERTA": pricing, "TIPO_CLIENTE": "02"}
    return sii.tag(
        "Offerta",
        sii.tag(
            "IdentificativiOfferta", PIVA_UTENTE=VAT, COD_OFFERTA="099999GSVML01XX".ljust(32, "0")
        ),
        sii.tag("DettaglioOfferta", NOME_OFFERTA="Su misura", DESCRIZIONE="Prova", **kind),
        sii.tag(
            "ValiditaOfferta", DATA_INIZIO="01/07/2026_00:00:00", DATA_FINE="31/07/2026_23:59:59"
        ),
        sii.tag("Sconto", TIPO_SCONTO="01"),
        sii.tag("ProdottiServiziAggiuntivi", MACROAREA="01"),
    )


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


WHOLE = (CASES / "whole.xml").read_text().partition("-->")[2]
# Part of Portale Offerte's parameters of October 2026.
OCTOBER = read_parameters((CASES / "parameters-2026-10.csv").read_bytes())


def sound(*parts, name="Casa", **options):
    """An offer that the SII takes, by default a household's at 120 €/year and 0.15 €/kWh."""
    parts = parts or (sii.fee(120), energy(sii.row(0.15, sii.KWH, "01")))
    return sii.offer(VAT, name, *parts, seller="099999", **options)
