"""The demonstration's companies, none of which is real."""

from enum import Enum, auto

from equalization.demonstration.figures import Distributor


class Stage(Enum):
    """How far a company has come in the open year."""

    NOT_STARTED = auto()
    DRAFT = auto()
    SUBMITTED = auto()
    WITH_WARNING = auto()
    WITHOUT_TARIFFS = auto()
    TARIFFS_REVISED = auto()
    RETURNED = auto()
    RESUBMITTED = auto()
    PRELIMINARY = auto()
    APPROVED = auto()
    CORRECTING = auto()


# The first two belong to the featured accounts.
CAST = (
    (Distributor("Valdombra Reti S.p.A.", 84_000), Stage.DRAFT),
    (Distributor("Elettrica Lagoverde S.r.l.", 31_000, connected_to_rtn=False), Stage.RETURNED),
    (
        Distributor("Grande Rete Peninsulare S.p.A.", 30_500_000, rents_out_ducts=True),
        Stage.SUBMITTED,
    ),
    (
        Distributor("Metroluce Distribuzione S.p.A.", 1_600_000, rents_out_ducts=True),
        Stage.APPROVED,
    ),
    (Distributor("Pianalunga Energia Reti S.p.A.", 1_050_000, expands_in=2023), Stage.WITH_WARNING),
    (Distributor("Portochiaro Reti S.p.A.", 560_000), Stage.WITHOUT_TARIFFS),
    (Distributor("Tre Colli Distribuzione S.p.A.", 240_000, expands_in=2025), Stage.RESUBMITTED),
    (Distributor("Rivabruna Elettricità S.p.A.", 135_000), Stage.TARIFFS_REVISED),
    (Distributor("Altavia Reti Alpine S.r.l.", 52_000), Stage.CORRECTING),
    (Distributor("Azienda Elettrica Boscofondo S.r.l.", 26_500), Stage.NOT_STARTED),
    (
        Distributor("Consorzio Elettrico Pratosole", 4_200, connected_to_rtn=False),
        Stage.PRELIMINARY,
    ),
    (
        Distributor("Cooperativa Luce di Roccaminuta", 650, connected_to_rtn=False),
        Stage.NOT_STARTED,
    ),
)
# It is outside ROSS, and the company that expands in 2025 takes it over.
ABSORBED = Distributor("Elettrica Vallescura S.r.l.", 19_200)
# It declared until 2024, and the Cassa has computed its 2025.
SILENT = Distributor("Reti Elettriche Montecheto S.r.l.", 9_800, connected_to_rtn=False)
