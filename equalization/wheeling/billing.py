"""Computing a contract's year, and storing the documents whose case has changed."""

from collections.abc import Iterator
from functools import partial

from django.db import transaction

from equalization.rules.wheeling.billing import Billed, Held, bill
from equalization.rules.wheeling.statement import Statement
from equalization.wheeling import parameters, readings, terms
from equalization.wheeling.models import Billing, Contract, Document
from portal import __version__
from portal.chain import records as chain
from portal.companies import audit
from portal.companies.models import User
from portal.errors import Refused
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.tables.models import Publication
from portal.text import Text

COMPUTE, REVIEW = "wheeling.compute", "wheeling.review"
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


def _outcomes(billing: Billing, publication: Publication) -> Iterator[Document | Held]:
    contract, rates = billing.contract, parameters.rates_in_force(billing.year)
    for outcome in bill(
        terms.for_rules(contract, terms.points_of(contract)),
        billing.year,
        publication.version.values,
        partial(readings.of_month, contract),
        invented=publication.invented,
        rates={
            month: rates[month].version.values if month in rates else {} for month in range(1, 13)
        },
    ):
        if isinstance(outcome, Held):
            yield outcome
        else:
            is_statement = isinstance(outcome.worked, Statement)
            yield _document(outcome, billing, rates[outcome.month] if is_statement else publication)


def review(attempt: Run) -> None:
    """After rules were corrected: finds the stored documents that would change, and changes none."""
    waiting = list(
        Billing.objects.filter(outdated__isnull=True).select_related("contract__company")
    )
    for done, billing in enumerate(waiting):
        attempt.report(done, len(waiting))
        fresh = {
            (each.kind, each.month): each.amount if isinstance(each, Document) else None
            for each in _outcomes(billing, _parameters(billing.year))
        }
        stored = latest_documents(billing.contract, billing.year)
        billing.outdated = [
            key for key, each in stored.items() if fresh.get(key, each.amount) != each.amount
        ]
        billing.save(update_fields=["outdated"])


def last_finished(contract: Contract, year: int) -> Billing | None:
    return contract.billings.filter(year=year).exclude(revision=None).last()


def compute(attempt: Run) -> None:
    billing = Billing.objects.select_related("contract__company").get(job=attempt.job)
    contract, publication = billing.contract, _parameters(billing.year)
    documents = []
    for outcome in _outcomes(billing, publication):
        if isinstance(outcome, Held):
            billing.held.append([outcome.kind, outcome.month, outcome.reason.to_json()])
        else:
            documents.append(outcome)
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
        chain.add(Document.objects.bulk_create(fresh))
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
        **Document.packing(billed.case_file),
        terms=worked.tree.dump(),
        outline=worked.points if isinstance(worked, Statement) else [],
        figures=worked.figures(),
        amount=worked.to_applicant,
        applicant=billing.contract.applicant,
        software_version=__version__,
    )
