from django import template

from equalization.ledger.selectors import Item

register = template.Library()

register.filter(Item.state_for)
