from django import template

from equalization.banking.ibans import in_fours
from equalization.ledger.selectors import Item

register = template.Library()

register.filter(Item.state_for)
register.filter(in_fours)
