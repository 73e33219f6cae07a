from decimal import Decimal

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from equalization.rules.outcomes import direction
from equalization.settlement.presentation import Account
from portal.text import Text
from portal.units import unsigned_euro

register = template.Library()


@register.filter
def who_pays(amount: Decimal) -> str:
    return str(direction(amount))


@register.simple_tag(takes_context=True)
def side(context: template.Context, amount: Decimal) -> str:
    """Who pays, as the reader would say it. The words also hold once the amount is paid."""
    if not amount or getattr(context.get("user"), "is_analyst", True):
        return who_pays(amount)
    return str(Text("In your favour") if amount > 0 else Text("Payable by you"))


@register.simple_tag(takes_context=True)
def owed(context: template.Context, amount: Decimal) -> SafeString:
    """An amount with words in place of its sign."""
    return format_html("{}<small>{}</small>", unsigned_euro(amount), side(context, amount))


@register.simple_tag
def link_to(account: Account, address: str) -> str:
    """Where one of the inputs of its calculation was entered."""
    return account.origin_of(address).url
