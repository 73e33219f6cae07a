"""An offer as the form's fields, to start from: itself, its copy for next month, or a new one."""

from calendar import monthrange
from collections.abc import Container, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.http import QueryDict
from django.utils.translation import get_language
from msgspec.structs import asdict, replace

from offers import labels
from offers.editor.draft import LISTS
from offers.editor.forms import FREE, PLACET, UNPRICED
from offers.indicators.offer import (
    Clause,
    Component,
    Customer,
    Details,
    Discount,
    Dispatching,
    Index,
    Market,
    Offer,
    Period,
    Price,
    PriceUnit,
    Pricing,
)
from offers.sii import lists
from offers.sii.offer_code import SELLER, new_code
from portal.errors import Refused
from portal.exact import exact_text
from portal.text import Text

Fields = dict[str, Any]
_USUAL = Details(
    sold_alone="SI",
    occasions=("99",),
    duration="12",
    guarantees="NO",
    channels=("02",),
    payments=("01",),
    model_contract="01",
)
# What a seller's offers mostly have in common.
_CARRIED = (
    *("occasions", "duration", "guarantees", "channels", "other_channel", "phone", "site"),
    *("payments", "other_payment", "clauses"),
)


def next_month(after: date) -> tuple[date, date]:
    first = after.replace(day=monthrange(after.year, after.month)[1]) + timedelta(1)
    return first, first.replace(day=monthrange(first.year, first.month)[1])


def usual_details(latest: Offer | None) -> Details:
    details = latest.details if latest else None
    kept = {name: value for name in _CARRIED if (value := getattr(details, name, None))}
    return replace(_USUAL, **kept)


def blank(latest: Offer | None, today: date) -> Offer:
    """With the seller's digits, contacts and terms from its latest offer."""
    seller = SELLER.match(latest.code) if latest else None
    first, last = next_month(today)
    return Offer(
        "",
        seller[0] if seller else "",
        Market.ELECTRICITY,
        Customer.DOMESTIC,
        Pricing.FIXED,
        valid_from=first,
        valid_to=last,
        dispatching=(Dispatching("14"),),
        details=usual_details(latest),
    )


def copied(offer: Offer, today: date, taken: Container[str]) -> Offer:
    """For the month after this one, or after its own first if it has yet to begin."""
    first, last = next_month(max(today, min(offer.valid_from or today, date(9998, 1, 1))))
    usual = Details()
    details = offer.details and replace(
        offer.details, starts_at=usual.starts_at, ends_at=usual.ends_at
    )
    copy = replace(offer, valid_from=first, valid_to=last, details=details)
    return replace(copy, code=new_code(copy, taken) if SELLER.match(offer.code) else "")


def data_of(offer: Offer) -> QueryDict:
    details, indices = offer.details or Details(), [*map(_index, offer.indices)]
    prices = [row for each in offer.components for row in _prices(offer, each)]
    clauses = details.clauses or (Clause("03", "", ""),)
    lines: Mapping[str, Sequence[Fields]] = {
        "prices": prices or [{}, {}] * (not offer.discounts),
        "discounts": [row for each in offer.discounts for row in _discounts(offer, each)],
        "indices": indices[1:],
        "clauses": [asdict(each) | {"limiting": each.limiting == "01"} for each in clauses],
        "services": [*map(asdict, details.services)],
    }
    fields = _basics(offer) | _details(offer, details) | next(iter(indices), {})
    for prefix, rows in lines.items():
        if len(rows) > (most := LISTS[prefix][1]):
            raise Refused(
                Text(
                    "This offer has more than the {limit} rows of one kind that the form takes. Change its file, and upload that.",
                    limit=most,
                )
            )
        fields |= {f"{prefix}-TOTAL_FORMS": len(rows), f"{prefix}-INITIAL_FORMS": 0}
        fields |= {
            f"{prefix}-{at}-{name}": value
            for at, row in enumerate(rows)
            for name, value in row.items()
        }
    data = QueryDict(mutable=True)
    for name, value in (fields | {"page_language": get_language(), "checked": True}).items():
        if value is not None and value is not False:
            data.setlist(name, [*map(_text, value if isinstance(value, tuple) else [value])])
    return data


def _text(value: object) -> str:
    if isinstance(value, Decimal):
        return exact_text(value).replace(".", "," if get_language() == "it" else ".")
    return "on" if value is True else str(value)


def _basics(offer: Offer) -> Fields:
    own = next((each for each in offer.dispatching if each.code == lists.OTHER), None)
    same = ("code", "name", "market", "customer", "pricing", "valid_from", "valid_to")
    fields: Fields = {name: getattr(offer, name) for name in (*same, "included")}
    fields |= {
        "structure": PLACET if offer.placet else UNPRICED if offer.is_unpriced else FREE,
        "inclusive_kind": offer.inclusive_kind or lists.ALL_INCLUSIVE * offer.all_inclusive,
        "band_scheme": offer.band_scheme or "01",
        "dispatching": tuple(
            each.code
            for each in offer.dispatching
            if each.code in lists.DISPATCHING.keys() - {lists.OTHER}
        ),
        "regulated": tuple(each for each in offer.regulated if each in labels.REGULATED),
    }
    if own:
        total = sum(each.value or 0 for each in dict.fromkeys(offer.dispatching))
        fields |= {"own_dispatching": Decimal(total), "own_dispatching_name": own.name}
    if prices := offer.placet:
        names = ("f1", "f23") if offer.is_domestic else ("f1", "f2", "f3")
        fields |= {"fee": prices.fee, "alpha": prices.alpha, "single": prices.single}
        fields |= zip(names, prices.bands, strict=False)
    return fields


def _details(offer: Offer, details: Details) -> Fields:
    fields = (
        asdict(details)
        | asdict(offer.limits)
        | {"description": offer.description, "url": offer.url}
    )
    del fields["clauses"], fields["services"]
    for name in ("provinces", "towns", "joint_electricity", "joint_gas"):
        fields[name] = ", ".join(fields[name])
    return fields | {"timetable": "\n".join(details.timetable)}


def _index(index: Index) -> Fields:
    return {
        "index": index.code,
        "coefficient": index.coefficient,
        "index_band": index.band,
        "index_name": index.other_name,
    }


def _period(period: Period | None) -> str:
    if period is None:
        return ""
    # Given in two ways it reads as none of them, so the form asks.
    ways = (
        "" if period.first_months is None else str(period.first_months),
        f"{period.until[1]:02}/{period.until[0]:04}" if period.until else "",
        ",".join(map(str, period.calendar_months)) + "," * (len(period.calendar_months) == 1),
    )
    return " + ".join(filter(None, ways))


def _row(offer: Offer, owner: Component | Discount, price: Price) -> Fields:
    is_told = price is owner.prices[0] and owner.description != owner.name
    own = PriceUnit.PER_SMC if offer.is_gas else PriceUnit.PER_KWH
    return {
        "name": owner.name,
        "description": owner.description * is_told,
        "value": price.value,
        "unit": "" if price.unit in (own, PriceUnit.PER_KWH) else price.unit,
        "lower": price.lower,
        "upper": price.upper,
    }


def _prices(offer: Offer, component: Component) -> Iterator[Fields]:
    for price in component.prices:
        yield _row(offer, component, price) | {
            "band": price.band,
            "pricing": price.pricing,
            "period": _period(price.period),
            "area": lists.GREEN if component.optional_green else component.area,
            "optional": component.optional_green or component.kind == lists.OPTIONAL,
        }


def _discounts(offer: Offer, discount: Discount) -> Iterator[Fields]:
    """One that was stored without its codes gets those that keep it counted or left out."""
    condition = discount.condition or lists.OTHER
    for price in discount.prices:
        yield _row(offer, discount, price) | {
            "kind": price.kind,
            "period": _period(discount.period),
            "target": discount.targets,
            "validity": lists.LATER if discount.after_first_year else discount.validity,
            "condition": condition * discount.conditional,
            "condition_text": discount.condition_text,
            "after_vat": discount.after_vat,
        }
