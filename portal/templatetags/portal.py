"""Tags and filters that every template has."""

import re
from fractions import Fraction

from django import template
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from portal import __version__
from portal.agenda import Agenda
from portal.exact import Number, round_half_away
from portal.tables.workspace import Workspace
from portal.text import spell
from portal.units import euro, measured, signed_euro, unsigned_euro

register = template.Library()

_SUBSCRIPT = re.compile(r"([^_]*)(?:_([\w,\-]*\w))?_?")


for spelling in (euro, signed_euro, unsigned_euro, measured):
    register.filter(spelling)


@register.filter
def number(value: Number | None) -> str:
    return "—" if value is None else spell(value, most=6)


@register.filter
def fixed(value: Number | float | None, places: int) -> str:
    return (
        "—"
        if value is None
        else spell(round_half_away(Fraction(value), places), least=places).replace("-", "−")
    )


@register.filter
def whole(value: Number | None) -> str:
    return "—" if value is None else spell(value, most=0)


@register.filter
def symbols(formula: str) -> SafeString:
    """`RA_tot` with its subscript lowered."""
    pieces = [match.groups("") for match in _SUBSCRIPT.finditer(formula)]
    marked = [(text, format_html("<sub>{}</sub>", low) if low else "") for text, low in pieces]
    return format_html_join("", "{}{}", marked)


@register.simple_tag
def icon(name: str) -> SafeString:
    return format_html(
        '<svg class="glyph" aria-hidden="true"><use href="{}#it-{}"></use></svg>',
        static("svg/sprites.svg"),
        name,
    )


@register.simple_tag
def software_version() -> str:
    return __version__


@register.simple_tag(takes_context=True)
def nav_link(
    context: template.RequestContext, view_name: str, label: str, *also: str
) -> SafeString:
    """A link of the main menu, marked while the reader is in its part of the portal, or `also` in these."""
    url = reverse(view_name)
    is_current = context.request.path.startswith((url, *map(reverse, also)))
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, str(is_current).lower(), label)


@register.simple_tag(takes_context=True)
def step_link(context: template.RequestContext, url: str, label: str, icon_name: str) -> SafeString:
    """A link of a document's side menu."""
    current = "page" if context.request.path == url else "false"
    return format_html(
        '<a class="step" href="{}" aria-current="{}">{}{}</a>', url, current, icon(icon_name), label
    )


@register.inclusion_tag("portal/agenda.html", takes_context=True)
def agenda(context: template.RequestContext) -> dict[str, Agenda]:
    return {"agenda": Agenda.of(context["user"])}


@register.filter
def url_of(workspace: Workspace, name: str) -> str:
    return workspace.url(name)


@register.simple_tag(takes_context=True)
def tab_link(
    context: template.RequestContext, view_name: str, label: str, *arguments: object
) -> SafeString:
    url = reverse(view_name, args=arguments)
    return format_html(
        '<a href="{}" aria-current="{}">{}</a>',
        url,
        "page" if context.request.path == url else "false",
        label,
    )
