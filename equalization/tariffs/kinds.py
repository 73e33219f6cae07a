"""The kinds of dossier that hold parameters: for each subject, the national ones and a company's own."""

from typing import NamedTuple


class Kinds(NamedTuple):
    national: str
    company: str


TARIFFS = Kinds("national-tariffs", "company-tariffs")
LOSS_PARAMETERS = Kinds("loss-parameters", "loss-grants")
