"""The demonstration's story: four years, of which 2025 is in mid-campaign."""

from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto

from equalization.declarations import selectors
from equalization.declarations import services as declarations
from equalization.declarations.models import Submission
from equalization.demonstration import figures
from equalization.demonstration.figures import Distributor, Figures
from equalization.review import services as review
from equalization.tariffs import services as tariffs
from portal import demo_support
from portal.companies.models import Company, Role, User
from portal.jobs.running import execute
from portal.tables import services as tables
from portal.tables.models import Version

CLOSED_YEARS = (2022, 2023, 2024)
OPEN_YEAR = 2025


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
    APPROVED = auto()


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
    (Distributor("Tre Colli Distribuzione S.p.A.", 240_000), Stage.RESUBMITTED),
    (Distributor("Rivabruna Elettricità S.p.A.", 135_000), Stage.TARIFFS_REVISED),
    (Distributor("Altavia Reti Alpine S.r.l.", 52_000), Stage.APPROVED),
    (Distributor("Azienda Elettrica Boscofondo S.r.l.", 26_500), Stage.NOT_STARTED),
    (Distributor("Consorzio Elettrico Pratosole", 4_200, connected_to_rtn=False), Stage.SUBMITTED),
    (
        Distributor("Cooperativa Luce di Roccaminuta", 650, connected_to_rtn=False),
        Stage.NOT_STARTED,
    ),
)


def load() -> None:
    for year in (*CLOSED_YEARS, OPEN_YEAR):
        _publish(year, None, figures.national_tariffs(year))
    featured = demo_support.account("distributor", "Direzione amministrativa", Role.DISTRIBUTOR)
    for position, (profile, stage) in enumerate(CAST):
        company = demo_support.company(profile.name, Company.Kind.DISTRIBUTOR)
        signer = featured
        if position >= 2:
            signer = demo_support.account(
                f"distributor{position + 1}", f"Direzione di {profile.name}", Role.DISTRIBUTOR
            )
        demo_support.employ(signer, company, may_submit=True)
        if position == 0:
            clerk = demo_support.account("clerk", "Ufficio contabilità", Role.DISTRIBUTOR)
            demo_support.employ(clerk, company, may_submit=False)
        for year in CLOSED_YEARS:
            Filing(profile, company, signer, year).reach(Stage.APPROVED)
        Filing(profile, company, signer, OPEN_YEAR).reach(stage)


def _publish(year: int, company: Company | None, values: Figures, reason: str = "") -> None:
    demo_support.publish(tariffs.open_draft(year, company, demo_support.analyst()), values, reason)


@dataclass(frozen=True)
class Filing:
    profile: Distributor
    company: Company
    signer: User
    year: int

    def reach(self, stage: Stage) -> None:
        own_tariffs = figures.company_tariffs(self.profile, self.year)
        if stage is Stage.WITHOUT_TARIFFS:
            del own_tariffs["reference.q1"]
        _publish(self.year, self.company, own_tariffs)
        if stage is Stage.NOT_STARTED:
            return

        values = figures.declaration(self.profile, self.year)
        draft = declarations.start(self.company, self.year, self.signer)
        match stage:
            case Stage.DRAFT:
                tables.fill(
                    draft,
                    {
                        address: value
                        for address, value in values.items()
                        if not address.startswith("meters")
                    },
                    self.signer,
                )
            case Stage.WITH_WARNING:
                doubled = {
                    address: value * 2
                    for address, value in values.items()
                    if address.startswith("volumes.BTVE")
                }
                self.submit(
                    draft,
                    values | doubled,
                    "Nel corso dell'anno è entrata in servizio la rete di ricarica del trasporto pubblico.",
                )
            case Stage.RETURNED | Stage.RESUBMITTED:
                submission = self.submit(draft, values | {"interconnection.12.cost": Decimal(0)})
                reason = "Il costo di interconnessione di dicembre è zero: manca la fattura?"
                draft = review.return_to_company(submission, demo_support.analyst(), reason=reason)
                if stage is Stage.RESUBMITTED:
                    tables.add_comment(
                        draft.dossier,
                        self.signer,
                        "La fattura di dicembre è arrivata in ritardo. Ora è inclusa.",
                    )
                    self.submit(draft, values)
            case _:
                submission = self.submit(draft, values)
                if stage is Stage.APPROVED:
                    assert submission.result_id is not None
                    review.approve(
                        submission, demo_support.analyst(), result_id=submission.result_id
                    )
                elif stage is Stage.TARIFFS_REVISED:
                    revised = {"reference.q1": own_tariffs["reference.q1"] + 35}
                    _publish(
                        self.year, self.company, revised, "Rettifica della tariffa di riferimento."
                    )

    def submit(self, draft: Version, values: Figures, justification: str = "") -> Submission:
        """Without a justification, figures that raise a warning are refused."""
        tables.fill(draft, values, self.signer)
        tables.justify(
            draft,
            {
                finding.key: justification
                for finding in selectors.findings(draft.dossier, draft.values)
            },
        )
        submission = declarations.submit(draft, self.signer, revision=draft.revision)
        execute(submission.job_id)
        submission.refresh_from_db()
        return submission
