"""An invented seller with offers of each kind, an invented market, and invented parameters."""

from datetime import date
from decimal import Decimal
from io import BytesIO

from offers import uploading
from offers.demo import samples
from offers.parameters.workspace import ParameterWorkspace
from portal import demo_support
from portal.companies.models import Company, Role, User
from portal.jobs.running import execute

_PARAMETERS = {
    date(2025, 1, 1): (
        "msd=0.0046 modeol=0.0027 uniess=0.0024 terna=0.0007 capprod=0 interr=0.0003 cpty_mrkt_1=0.0051 "
        "cpty_mrkt_2=0.0051 cpty_mrkt_3=0.0084 cpty_mrkt_mt=0.0061 cdispd=0.0169 rst=0.0006 rstg=0.0002 "
        "dispbt_d=1.25 dispbt_nd=1.25 lambda=0.1 pcv_c=43.5 pcv_a=112 ppe=0.002 pd_f0=0.0155 pd_f1=0.0165 "
        "pd_f2=0.015 pd_f3=0.014 pd_f23=0.0145 qvd_f_d=56 qvd_f_nd=83 qvd_v_d=0.008 qvd_v_nd=0.008 "
        "ccr=0.026 cpr=0 grad=0 qtint=0.001 qtpsv=0.001"
    ),
    date(2026, 10, 1): "cpty_mrkt_1=0.0048 cpty_mrkt_2=0.0048 cpty_mrkt_3=0.0093 cdispd=0.017",
}


def load() -> None:
    analyst = demo_support.analyst()
    for day, text in _PARAMETERS.items():
        values = {
            name: Decimal(value) for name, value in (pair.split("=") for pair in text.split())
        }
        demo_support.publish(ParameterWorkspace.open_for(day, analyst), values)
    company = demo_support.company("Luminaria Vendite S.p.A.", Company.Kind.SELLER)
    seller = demo_support.account("seller", "Ufficio offerte", Role.SELLER)
    demo_support.employ(seller, company, may_submit=True)
    _upload({"mercato-inventato.xml": samples.market()}, None, analyst)
    _upload(samples.own_files(company.vat_number), company, seller)


def _upload(files: dict[str, str], company: Company | None, user: User) -> None:
    execute(
        uploading.receive(
            [(name, BytesIO(text.encode())) for name, text in files.items()], company, user
        ).pk
    )
