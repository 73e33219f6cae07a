"""Changing a contract's terms, and reading them for the rules."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import F, ProtectedError, Q, QuerySet

from equalization.rules.wheeling import contract as rules
from equalization.wheeling import sites
from equalization.wheeling.models import (
    BandReading,
    Commitment,
    Contract,
    Outage,
    Path,
    Point,
    Sharing,
)
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.text import Text

Entry = Contract | Point | Commitment | Sharing | Path | Outage | BandReading


def lock(contract: Contract) -> None:
    """With its operator's other contracts, which may share its points."""
    Company.objects.select_for_update(no_key=True).get(pk=contract.company_id)


def _revise(contract: Contract) -> None:
    sharing = Q(pk__in=sites.elsewhere(contract).values("contract"))
    Contract.objects.filter(Q(pk=contract.pk) | sharing).update(revision=F("revision") + 1)


def note_change(
    contract: Contract, user: User | None, action: str, summary: Text, details: str = ""
) -> None:
    """Call it within the transaction that makes the change."""
    _revise(contract)
    audit.record(
        user, f"wheeling.{action}", contract, summary, company=contract.company, reason=details
    )


@transaction.atomic
def save(contract: Contract, entry: Entry, user: User, what: Text, details: str) -> None:
    """`what` and `details` describe it for the audit log."""
    is_new = entry.pk is None
    if isinstance(entry, Point) and not is_new:
        _revise(contract)  # Those that share it under its old code.
    entry.save()
    summary = Text("Added {what}", what=what) if is_new else Text("Changed {what}", what=what)
    note_change(contract, user, "saved", summary, details)


@transaction.atomic
def remove(contract: Contract, entry: Entry, user: User, what: Text, details: str) -> None:
    if isinstance(entry, Point) and entry.readings.exists():
        raise Refused(Text("This point has readings. To take it out of the contract, commit 0 kW."))
    _revise(contract)
    try:
        entry.delete()
    except ProtectedError:
        raise Refused(Text("Remove its emergency point first.")) from None
    note_change(contract, user, "removed", Text("Removed {what}", what=what), details)


def _with_terms(points: QuerySet[Point]) -> list[Point]:
    return list(
        points.select_related("main", "contract").prefetch_related(
            "commitments", "sharings", "outages", "band_readings", "paths__redelivery"
        )
    )


def points_of(contract: Contract) -> list[Point]:
    return _with_terms(contract.points.all())


def point_for_rules(point: Point) -> rules.Point:
    """As its own contract has it."""
    return rules.Point(
        point.code,
        point.kind,
        [(each.holds_from, each.power) for each in point.commitments.all()],
        [(each.holds_from, each.as_rule) for each in point.sharings.all()],
        name=point.name,
        exchange_table=point.exchange_table,
        toll_percent=point.toll_percent,
        restart_minutes=point.restart_minutes,
        main_point=point.main.code if point.main else "",
        is_first_contract=point.is_first_contract,
        earlier_kw=point.earlier_kw,
        meter_compliant_from=point.meter_compliant_from,
        outages=[each.as_rule for each in point.outages.all()],
        ends=point.contract.ends,
        first_wheeled_on=point.first_wheeled_on,
        network_operator=point.network_operator,
        band_readings={each.month: each.energy for each in point.band_readings.all()},
    )


def for_rules(contract: Contract, points: list[Point]) -> rules.Contract:
    paths = [
        rules.Path(point.code, path.redelivery.code, path.delivery_percent, path.redelivery_percent)
        for point in points
        for path in point.paths.all()
    ]
    others = sites.by_key(_with_terms(sites.elsewhere(contract)) if points else ())
    codes = {sites.key_of(point): point.code for point in points}
    borrowed = {
        sites.key_of(each): rules.Point(each.code, each.kind, main_point=codes[key])
        for each in (sites.borrowed(contract) if points else ())
        if each.main and (key := sites.key_of(each.main)) in codes
    }
    return rules.Contract(
        contract.name,
        contract.starts,
        [
            replace(
                point_for_rules(each), elsewhere=[*map(point_for_rules, others[sites.key_of(each)])]
            )
            for each in points
        ],
        contract.ends,
        paths,
        contract.company.name,
        contract.applicant,
        [*borrowed.values()],
    )


def months_in_force(contract: Contract, year: int) -> set[int]:
    dates = for_rules(contract, [])
    return {month for month in range(1, 13) if dates.days_in(date(year, month, 1))}
