from django.db import transaction

from equalization.rules.periods import period_of
from equalization.rules.tariff_checks import check_tariffs
from equalization.tariffs.models import COMPANY, NATIONAL, Publication
from equalization.tariffs.selectors import dossiers_for, schema_of
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.tables import services as tables
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.tables.models import Dossier, Version
from portal.text import Text


def _subject(version: Version) -> Text:
    dossier = version.dossier
    return Text(
        "{title} {year}, version {number}",
        title=schema_of(dossier).title,
        year=dossier.year,
        number=version.number,
    )


def last_year_of(dossier: Dossier) -> Version | None:
    published = Version.objects.frozen().filter(
        dossier__kind=dossier.kind, dossier__company=dossier.company
    )
    return published.filter(dossier__year=dossier.year - 1).last()


def findings(dossier: Dossier, values: Values) -> list[Finding]:
    last_year = last_year_of(dossier)
    return check_tariffs(schema_of(dossier), values, last_year.values if last_year else {})


@transaction.atomic
def open_draft(year: int, company: Company | None, user: User) -> Version:
    period_of(year)
    dossier = tables.dossier_for(COMPANY if company else NATIONAL, year, company)
    draft, is_new = tables.open_draft(dossier)
    if is_new:
        tables.record(
            dossier,
            user,
            "tariffs.opened",
            Text("Opened a draft: {subject}", subject=_subject(draft)),
        )
    return draft


@transaction.atomic
def publish(
    draft: Version,
    user: User,
    *,
    revision: int,
    legal_source: str,
    invented: bool,
    reason: str = "",
) -> Publication:
    tables.lock_draft(draft)
    if not draft.stored_values:
        raise Refused(Text("There is nothing to publish: every cell is blank."))
    tables.freeze(draft, findings(draft.dossier, draft.values), user, revision=revision)
    summary = Text("Published: {subject}", subject=_subject(draft))
    tables.record(
        draft.dossier, user, "tariffs.published", summary, f"{legal_source}\n{reason}".strip()
    )
    return Publication.objects.create(
        version=draft, legal_source=legal_source, invented=invented, reason=reason
    )


@transaction.atomic
def discard(draft: Version, user: User) -> None:
    tables.lock_draft(draft)
    tables.record(
        draft.dossier,
        user,
        "tariffs.discarded",
        Text("Discarded a draft: {subject}", subject=_subject(draft)),
    )
    draft.delete()


def hold(company: Company | None, year: int) -> None:
    """Until the transaction ends, nobody can publish tariffs that concern this company and year."""
    for dossier in dossiers_for(company, year).order_by("pk"):
        dossier.lock()
