"""A seller's own forward prices, which stand in for the Cassa's in its annual spends."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from django.db import transaction

from offers.indicators.context import Context, Protection
from offers.indicators.parameters import FORWARDS
from offers.models import Basis, Forward
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.exact import exact_text
from portal.text import Text

# In €/kWh. PUN's dearest month was a quarter of this.
_HIGHEST = 2


def latest_forward(company: Company | None, basis: Basis) -> Forward | None:
    found = company and Forward.objects.filter(company=company, month=basis.month).last()
    return found if found and found.stored_values else None


def context_of(
    basis: Basis, forward: Forward | None, protection: Protection | None = None
) -> Context:
    context = basis.context(protection)
    if forward is None:
        return context
    # All of them give way, or one band would be the Cassa's and the next the seller's.
    others = {
        name: value for name, value in context.parameters.items() if name not in FORWARDS.values()
    }
    return replace(context, parameters=others | forward.values)


@transaction.atomic
def enter(company: Company, basis: Basis, values: Mapping[str, Decimal], user: User) -> None:
    """With no values, the Cassa's hold again."""
    if values and FORWARDS["F0"] not in values:
        raise Refused(Text("Give the forward for the whole day too."))
    if not all(0 < each < _HIGHEST for each in values.values()):
        raise Refused(Text("A forward is in €/kWh, such as 0.115 for 115 €/MWh."))
    stored = {name: exact_text(value) for name, value in values.items()}
    forward = Forward.objects.create(
        company=company, month=basis.month, stored_values=stored, author=user
    )
    summary = Text("Entered the forward prices of {month}", month=f"{basis.month:%m/%Y}")
    audit.record(user, "offers.forward", forward, summary, company=company)
