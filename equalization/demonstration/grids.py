from io import BytesIO

from equalization.demonstration.clock import run_jobs
from equalization.grids import services
from equalization.rules.grids.examples import low_voltage, medium_voltage
from portal.companies.models import Company, User


def load(company: Company, user: User) -> None:
    for network in (
        medium_voltage("Cabina primaria Fondovalle (inventata)"),
        low_voltage("Cabina Case Sparse (inventata)", single_phase=False),
        low_voltage("Cabina Borgo Alto (inventata)", hourly=True),
    ):
        services.receive(company, f"{network.name}.json", BytesIO(network.to_bytes()), user)
    run_jobs()
