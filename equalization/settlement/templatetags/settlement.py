from decimal import Decimal

from django import template

from equalization.rules.outcomes import direction

register = template.Library()


@register.filter
def who_pays(amount: Decimal) -> str:
    return str(direction(amount))
