"""Changing a contract's terms, and reading them for the rules."""

from datetime import date

from django.db import transaction
from django.db.models import F, ProtectedError

from equalization.rules.wheeling import contract as rules
from equalization.wheeling.models import Commitment, Contract, Outage, Path, Point, Sharing
from portal.companies import audit
from portal.companies.models import User
from portal.errors import Refused
from portal.text import Text

Entry = Contract | Point | Commitment | Sharing | Path | Outage


def lock(contract: Contract) -> None:
    Contract.objects.select_for_update(no_key=True).get(pk=contract.pk)


def note_change(
    contract: Contract, user: User | None, action: str, summary: Text, details: str = ""
) -> None:
    """Call it within the transaction that makes the change."""
    Contract.objects.filter(pk=contract.pk).update(revision=F("revision") + 1)
    audit.record(
        user, f"wheeling.{action}", contract, summary, company=contract.company, reason=details
    )


@transaction.atomic
def save(contract: Contract, entry: Entry, user: User, what: Text, details: str) -> None:
    """`what` and `details` describe it for the audit log."""
    is_new = entry.pk is None
    entry.save()
    summary = Text("Added {what}", what=what) if is_new else Text("Changed {what}", what=what)
    note_change(contract, user, "saved", summary, details)


@transaction.atomic
def remove(contract: Contract, entry: Entry, user: User, what: Text, details: str) -> None:
    if isinstance(entry, Point) and entry.readings.exists():
        raise Refused(Text("This point has readings. To take it out of the contract, commit 0 kW."))
    try:
        entry.delete()
    except ProtectedError:
        raise Refused(Text("Remove its emergency point first.")) from None
    note_change(contract, user, "removed", Text("Removed {what}", what=what), details)


def points_of(contract: Contract) -> list[Point]:
    return list(
        contract.points.select_related("main").prefetch_related(
            "commitments", "sharings", "outages", "paths__redelivery"
        )
    )


def point_for_rules(point: Point) -> rules.Point:
    return rules.Point(
        point.code,
        point.kind,
        [(each.holds_from, each.power) for each in point.commitments.all()],
        [
            (
                each.holds_from,
                rules.Sharing(each.wheeling_contracts, each.wheeling_kw, each.other_kind_kw),
            )
            for each in point.sharings.all()
        ],
        name=point.name,
        exchange_table=point.exchange_table,
        toll_percent=point.toll_percent,
        restart_minutes=point.restart_minutes,
        main_point=point.main.code if point.main else "",
        is_first_contract=point.is_first_contract,
        earlier_kw=point.earlier_kw,
        meter_compliant_from=point.meter_compliant_from,
        outages=[each.as_rule for each in point.outages.all()],
    )


def for_rules(contract: Contract, points: list[Point]) -> rules.Contract:
    paths = [
        rules.Path(point.code, path.redelivery.code, path.delivery_percent, path.redelivery_percent)
        for point in points
        for path in point.paths.all()
    ]
    return rules.Contract(
        contract.name,
        contract.starts,
        [*map(point_for_rules, points)],
        contract.ends,
        paths,
        contract.company.name,
        contract.applicant,
    )


def months_in_force(contract: Contract, year: int) -> set[int]:
    dates = for_rules(contract, [])
    return {month for month in range(1, 13) if dates.days_in(date(year, month, 1))}
