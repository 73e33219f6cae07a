"""Computing a contract's year, and storing the documents whose case has changed."""

import hashlib
import zlib
from functools import partial

from django.db import transaction

from equalization.rules.wheeling.billing import Billed, Held, bill
from equalization.rules.wheeling.statement import Statement
from equalization.wheeling import parameters, readings, terms
from equalization.wheeling.models import Billing, Contract, Document
from portal import __version__
from portal.companies import audit
from portal.companies.models import User
from portal.errors import Refused
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.tables.models import Publication
from portal.text import Text

COMPUTE = "wheeling.compute"
_DOCUMENTS_A_YEAR = 18


def _parameters(year: int) -> Publication:
    if publication := parameters.in_force(year):
        return publication
    raise Refused(
        Text("The Cassa has not published the wheeling parameters of {year} yet.", year=year)
    )


@transaction.atomic
def start(contract: Contract, year: int, user: User) -> Billing:
    terms.lock(contract)
    _parameters(year)
    last = contract.billings.filter(year=year).select_related("job").last()
    if last and last.job.is_pending:
        return last
    return contract.billings.create(
        year=year, job=enqueue(COMPUTE, user=user, company=contract.company)
    )


def compute(attempt: Run) -> None:
    billing = Billing.objects.select_related("contract__company").get(job=attempt.job)
    contract, publication = billing.contract, _parameters(billing.year)
    documents = []
    for outcome in bill(
        terms.for_rules(contract, terms.points_of(contract)),
        billing.year,
        publication.version.values,
        partial(readings.of_month, contract),
        invented=publication.invented,
    ):
        if isinstance(outcome, Held):
            billing.held.append([outcome.kind, outcome.month, outcome.reason.to_json()])
        else:
            documents.append(_document(outcome, billing, publication))
        attempt.report(len(documents) + len(billing.held), _DOCUMENTS_A_YEAR)
    with attempt.finishing():
        terms.lock(contract)
        if not Contract.objects.filter(pk=contract.pk, revision=contract.revision).exists():
            raise Refused(
                Text("The contract or its readings changed during the calculation. Try again.")
            )
        latest = latest_documents(contract, billing.year)
        fresh = []
        for document in documents:
            last = latest.get((document.kind, document.month))
            if last is None or last.case_sha256 != document.case_sha256:
                document.number = last.number + 1 if last else 1
                fresh.append(document)
        Document.objects.bulk_create(fresh)
        billing.revision, billing.parameters = contract.revision, publication
        billing.save()
        summary = Text(
            "Computed the wheeling of {year}. New documents: {count}",
            year=billing.year,
            count=len(fresh),
        )
        audit.record(
            attempt.job.requested_by,
            "wheeling.computed",
            contract,
            summary,
            company=contract.company,
        )


def latest_documents(contract: Contract, year: int) -> dict[tuple[str, int], Document]:
    documents = (
        contract.documents.filter(year=year)
        .select_related("parameters")
        .defer("terms", "outline", "figures")
    )
    return {(each.kind, each.month): each for each in documents}


def _document(billed: Billed, billing: Billing, publication: Publication) -> Document:
    worked = billed.worked
    return Document(
        contract=billing.contract,
        kind=billed.kind,
        year=billing.year,
        month=billed.month,
        parameters=publication,
        packed_case=zlib.compress(billed.case_file, 1),
        case_sha256=hashlib.sha256(billed.case_file).hexdigest(),
        terms=worked.tree.dump(),
        outline=worked.points if isinstance(worked, Statement) else [],
        figures=worked.figures(),
        amount=worked.to_applicant,
        applicant=billing.contract.applicant,
        software_version=__version__,
    )
