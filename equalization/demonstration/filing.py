"""What one invented company and the Cassa do about one year."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils import timezone

from equalization.advances import services as advances
from equalization.advances.estimates import estimate
from equalization.advances.workspace import AdvanceWorkspace
from equalization.declarations import selectors
from equalization.declarations import services as declarations
from equalization.declarations.models import Submission
from equalization.demonstration import figures
from equalization.demonstration.cast import Stage
from equalization.demonstration.clock import run_jobs
from equalization.demonstration.figures import Distributor, Figures
from equalization.review import services as review
from equalization.review.ex_officio import EstimateWorkspace
from equalization.tariffs import services as tariffs
from equalization.tariffs.selectors import FINAL_TARIFF
from portal import demo_support
from portal.companies.models import Company, User
from portal.tables import publishing
from portal.tables import services as tables
from portal.tables.models import Version


def publish_tariffs(year: int, company: Company | None, values: Figures, reason: str = "") -> None:
    draft = tariffs.open_draft(year, company, demo_support.analyst())
    demo_support.publish(
        draft, values, reason, timezone.localdate() if FINAL_TARIFF in values else None
    )


@dataclass(frozen=True)
class Filing:
    profile: Distributor
    company: Company
    signer: User
    year: int

    @property
    def values(self) -> Figures:
        return figures.declaration(self.profile, self.year)

    @property
    def draft(self) -> Version:
        return declarations.start(self.company, self.year, self.signer)

    def publish_tariffs(self, *, complete: bool) -> None:
        own = figures.company_tariffs(self.profile, self.year)
        publish_tariffs(
            self.year,
            self.company,
            {
                address: value
                for address, value in own.items()
                if complete or address != "reference.q1"
            },
        )

    def take_advances(self, *, opts_in: bool, book: bool) -> None:
        analyst, before = demo_support.analyst(), estimate(self.company, self.year)
        data = figures.advance_data(self.profile, self.year, with_earlier=not before.has_a_past)
        demo_support.publish(AdvanceWorkspace.open_for(self.company, self.year, analyst), data)
        if opts_in and before.is_optional:
            advances.choose(self.company, self.year, self.signer, takes_advances=True)
        if book and (calculation := estimate(self.company, self.year).calculation):
            advances.book(self.company, self.year, analyst, case_sha256=calculation.case.sha256)

    def reach(self, stage: Stage) -> None:
        analyst = demo_support.analyst()
        match stage:
            case Stage.DRAFT:
                tables.fill(
                    self.draft,
                    {
                        address: value
                        for address, value in self.values.items()
                        if not address.startswith("meters")
                    },
                    self.signer,
                )
            case Stage.SUBMITTED | Stage.WITHOUT_TARIFFS:
                self.declare()
            case Stage.WITH_WARNING:
                doubled = {
                    address: value * 2
                    for address, value in self.values.items()
                    if address.startswith("volumes.BTVE")
                }
                odd = {
                    "volumes.BTA2.energy": round(
                        self.values["volumes.BTA2.energy"] * Decimal("1.35"), 0
                    )
                }
                self.declare(
                    doubled | odd,
                    "Nel corso dell'anno è entrata in servizio la rete di ricarica del trasporto pubblico.",
                )
            case Stage.RETURNED | Stage.RESUBMITTED:
                submission = self.declare({"interconnection.12.cost": Decimal(0)})
                review.return_to_company(
                    submission,
                    analyst,
                    reason="Il costo di interconnessione di dicembre è zero: manca la fattura?",
                )
                if stage is Stage.RESUBMITTED:
                    tables.add_comment(
                        self.draft.dossier,
                        self.signer,
                        "La fattura di dicembre è arrivata in ritardo. Ora è inclusa.",
                    )
                    self.declare()
            case Stage.TARIFFS_REVISED:
                self.declare()
                revised = {
                    "reference.q1": figures.company_tariffs(self.profile, self.year)["reference.q1"]
                    + 35
                }
                publish_tariffs(
                    self.year, self.company, revised, "Rettifica della tariffa di riferimento."
                )
            case Stage.PRELIMINARY:
                submission = self.declare()
                review.publish_preliminary(submission, analyst, result_id=submission.result_id or 0)
            case Stage.APPROVED | Stage.CORRECTING:
                self.approve(self.declare())
                if stage is Stage.CORRECTING:
                    self.correct()

    def declare(
        self, changed: Figures | None = None, justification: str = "", reason: str = ""
    ) -> Submission:
        """Without a justification, figures that raise a warning are refused."""
        draft = self.draft
        tables.fill(draft, self.values | (changed or {}), self.signer)
        tables.justify(
            draft,
            {
                finding.key: justification
                for finding in selectors.findings(draft.dossier, draft.values)
            },
        )
        submission = declarations.submit(draft, self.signer, revision=draft.revision, reason=reason)
        run_jobs()
        submission.refresh_from_db()
        return submission

    def be_estimated(self) -> None:
        """With a little more energy than last year, which goes against the company."""
        analyst = demo_support.analyst()
        workspace = EstimateWorkspace.open_for(self.company, self.year, analyst)
        draft = workspace.version
        raised = {
            address: round(value * Decimal("1.03"), 0)
            for address, value in draft.values.items()
            if address.startswith(("volumes", "exchange")) and "energy" in address
        }
        tables.fill(draft, raised, analyst)
        reason = "Nessun dato dopo il sollecito: valori del 2024, con l'energia aumentata del 3%."
        publishing.publish(
            workspace,
            revision=draft.revision,
            legal_source="Stima prudenziale della Cassa",
            invented=False,
            reason=reason,
        )
        run_jobs()

    def approve(self, submission: Submission) -> None:
        review.approve(submission, demo_support.analyst(), result_id=submission.result_id or 0)

    def correct(self) -> Submission:
        declarations.start_correction(self.draft.dossier, self.signer)
        cost = round(self.values["interconnection.11.cost"] * Decimal("1.4"), 2)
        return self.declare(
            {"interconnection.11.cost": cost},
            reason="È arrivata una fattura di conguaglio per l'interconnessione di novembre.",
        )
