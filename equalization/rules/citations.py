"""Where each period's texts lay a rule down. The two periods number their articles differently."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Citations:
    distribution: str
    transmission: str
    metering: str
    distribution_balance: str
    transmission_balance: str
    distribution_advances: str
    transmission_advances: str
    distribution_rates: str
    metering_rates: str
    transmission_rates: str
    exchange_rates: str
    rtn_rates: str
    reactive_rates: str
    residual_rate: str
    interconnection: str
    reference_rates: str


CITATIONS_2020 = Citations(
    distribution="TIT art. 29; Allegato A 4.2",
    transmission="TIT art. 30; Allegato A 4.3",
    metering="TIME art. 40; Allegato A 4.4",
    distribution_balance="Allegato A 2.2",
    transmission_balance="Allegato A 3.2",
    distribution_advances="Allegato A 2.3",
    transmission_advances="Allegato A 3.3",
    distribution_rates="TIT 9.3, art. 27, tab. 3, 9; TIQE 56.1",
    metering_rates="TIME 33.1, tab. 1; TIT tab. 9",
    transmission_rates="TIT art. 7, tab. 1",
    exchange_rates="TIT art. 15, tab. 1",
    rtn_rates="TIT 14.1, tab. 7",
    reactive_rates="TIT art. 22, tab. 4",
    residual_rate="TIME 37.2 c)",
    interconnection="TIT 15.1; Allegato A 4.2",
    reference_rates="TIT 8.1",
)

CITATIONS_2024 = Citations(
    distribution="TIT art. 36; Allegato A 2.2",
    transmission="TIT art. 37; Allegato A 2.3",
    metering="TIT art. 36; Allegato A 2.2",
    distribution_balance="TIT 39.2; Allegato A 3.2",
    transmission_balance="TIT 39.3; Allegato A 4.2",
    distribution_advances="Allegato A 3.3",
    transmission_advances="Allegato A 4.3",
    distribution_rates="TIT art. 27, 28, tab. 3, 4; TIQD 47.1",
    metering_rates="TIME 35.1, tab. 1, 2; TIT 28.2",
    transmission_rates="RTTE art. 17",
    exchange_rates="RTTE art. 18",
    rtn_rates="RTTE art. 16",
    reactive_rates="TIT 34.2, tab. 5",
    residual_rate="TIME 34.3",
    interconnection="TIT art. 29; Allegato A 2.2",
    reference_rates="TIT 22.1 b)",
)
