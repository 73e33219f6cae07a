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

_BY_CLASS = {"dis": (6, 36, 0.0007), "asos_nd": (12, 15, 0.042), "arim_nd": (3, 3.8, 0.0015)}
_PARAMETERS = {
    date(2025, 1, 1): (
        "msd=0.0046 modeol=0.0027 uniess=0.0024 terna=0.0007 capprod=0 interr=0.0003 cpty_mrkt_1=0.0051 "
        "cpty_mrkt_2=0.0051 cpty_mrkt_3=0.0084 cpty_mrkt_mt=0.0061 cdispd=0.0169 rst=0.0006 rstg=0.0002 "
        "dispbt_d=1.25 dispbt_nd=1.25 lambda=0.1 pcv_c=43.5 pcv_a=112 ppe=0.002 pd_f0=0.0155 pd_f1=0.0165 "
        "pd_f2=0.015 pd_f3=0.014 pd_f23=0.0145 qvd_f_d=56 qvd_f_nd=83 qvd_v_d=0.008 qvd_v_nd=0.008 "
        "ccr=0.026 cpr=0 grad=0 qtint=0.001 qtpsv=0.001 forward_pun_f0=0.118 "
        "sigma1=23 sigma2=24 sigma3=0.012 uc3=0.002 uc6s_d=0.2 uc6p_d=0.0001 asos_dr=0.03 arim_dr=0.0016 "
        "asos_dnr_f=92 asos_dnr_v=0.03 arim_dnr_f=0 arim_dnr_v=0.0016 acc_c_r_l=0.0227 acc_c_r_h=0.0227 "
        "acc_c_nr=0.0227 iva_c=0.1 tras=0.012 mis=22 uc6s_nd=1.7 uc6p_nd=0.0001 acc_a_l_l=0.0125 "
        "acc_a_l_h=0.0075 acc_a_h_l=0.0125 acc_a_h_h=4820 iva_a=0.22 "
    )
    + " ".join(
        f"{name}_b{number}_{part}={value}"
        for name, values in _BY_CLASS.items()
        for number in range(1, 7)
        for part, value in zip("fpc", values, strict=True)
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
