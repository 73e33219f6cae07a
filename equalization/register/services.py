"""Changing what the register says of a company."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db import transaction
from django.utils.translation import override

from equalization.declarations.models import Submission
from equalization.ledger.models import Entry
from equalization.ledger.selectors import totals
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.text import Text

CONTACTS = ("cassa_code", "pec", "contact_name", "contact_email", "contact_phone")
# These move amounts, so a change needs a reason.
STANDING = ("first_year", "last_year", "successor", "outside_ross")


@transaction.atomic
def change(company: Company, fields: Mapping[str, Any], analyst: User, *, reason: str = "") -> None:
    # All of them, since one company's years bind its predecessors and its successor.
    locked = Company.objects.distributors().select_for_update(no_key=True).order_by("pk")
    (current,) = [each for each in locked if each == company]
    changed = {name: value for name, value in fields.items() if getattr(current, name) != value}
    if not changed:
        return
    if changed.keys() & set(STANDING) and not reason.strip():
        raise Refused(Text("Say why the years, the successor or the regime change."))
    steps = [
        Text(
            "{label}: {before} → {after}",
            label=_label(name),
            before=_spelt(getattr(current, name)),
            after=_spelt(value),
        )
        for name, value in changed.items()
    ]
    for name, value in changed.items():
        setattr(current, name, value)
    if obstacle := next(_obstacles(current), None):
        raise Refused(obstacle)
    current.save(update_fields=list(changed))
    for step in steps:
        audit.record(analyst, "company.changed", current, step, company=current, reason=reason)


def _label(name: str) -> Text:
    """In the language of whoever reads the log."""
    with override(None):
        return Text(str(Company._meta.get_field(name).verbose_name))  # type: ignore[union-attr]


def _spelt(value: object) -> str | Text:
    if isinstance(value, bool):
        return Text("Yes") if value else Text("No")
    return str(value or "—")


def _obstacles(company: Company) -> Iterator[Text]:
    last, successor = company.last_year, company.successor
    if successor and last is None:
        yield Text("A company with a successor needs a last year.")
    if last is not None and not company.is_active_in(last):
        yield Text("The last year is before the first.")
    links = [(company, successor), *((each, company) for each in company.predecessors.all())]
    for earlier, later in links:
        # This also rules out a circle, since the last years must rise along the line.
        if (
            later
            and earlier.last_year
            and (later == earlier or not later.is_active_in(earlier.last_year + 1))
        ):
            yield Text(
                "{successor} takes over from {company} in {year}, so that must be one of its years.",
                successor=later.name,
                company=earlier.name,
                year=earlier.last_year + 1,
            )
    standing = Submission.objects.filter(version__dossier__company=company).exclude(
        state=Submission.State.RETURNED
    )
    for year in standing.values_list("version__dossier__year", flat=True):
        if not company.is_active_in(year):
            yield Text(
                "It has a declaration for {year}, so that must be one of its years.", year=year
            )
    advances = Entry.objects.filter(company=company, kind=Entry.Kind.ADVANCE)
    for (year, _), total in totals(advances, "year", "mechanism").items():
        if total and not company.is_active_in(year):
            yield Text(
                "The ledger has its advances for {year}, which no balance would then settle. Reverse them, or enter the opposite amount, first.",
                year=year,
            )
