from decimal import Decimal

from django import template

from equalization.rules.outcomes import direction
from equalization.settlement.presentation import Account

register = template.Library()


@register.filter
def who_pays(amount: Decimal) -> str:
    return str(direction(amount))


@register.simple_tag
def link_to(account: Account, address: str) -> str:
    """Where one of the inputs of its calculation was entered."""
    return account.origin_of(address).url
