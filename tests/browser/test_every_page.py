"""Walks the demonstration by its links, and checks one page of each kind.

Set SCREENSHOTS to a folder to keep a picture of each.
"""

import os
from collections import deque
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve

pytestmark = pytest.mark.slow

# With `preload`, axe itself would add an inline style to follow the admin's @import.
AXE = {"resultTypes": ["violations"], "preload": False}
# Sending the whole report back would take a quarter of the time.
GRAVE_FAULTS = """options => axe.run(options).then(({violations}) =>
    violations.filter(each => ["serious", "critical"].includes(each.impact))
        .map(each => [each.id, each.nodes[0].html.slice(0, 150)]))"""
DOWNLOADS = ("attachment", "uploaded-file")
MUST_REACH = {
    None: {"login", "access:forgotten"},
    "distributor": {
        "declarations:list",
        "declarations:overview",
        "declarations:section",
        "declarations:close",
        "declarations:cell",
        "declarations:files",
        "declarations:billing",
        "declarations:result",
        "password",
        "access:second-factor",
        "tokens:list",
        "grids:study",
        "wheeling:document",
        "wheeling:readings",
        "wheeling:change",
        "wheeling:point",
        "wheeling:table",
        "advances:company",
        "ledger:company",
        "ledger:item",
        "payments:how-to-pay",
        "payments:company",
        "notices",
    },
    "analyst": {
        "review:queue",
        "review:screen",
        "review:amend",
        "home",
        "guide",
        "register:tariffs",
        "register:paid",
        "register:list",
        "register:company",
        "tariffs:year",
        "offers:upload",
        "offer-parameters:index",
        "tariffs:overview",
        "tariffs:section",
        "audit",
        "jobs:list",
        "campaign:year",
        "campaign:calendar",
        "campaign:what-if",
        "campaign:cross-checks",
        "advances:import",
        "losses:year",
        "grids:national",
        "ledger:item",
        "payments:open",
        "payments:order",
        "payments:upload",
        "payments:movement",
        "payments:own-account",
    },
    "seller": {
        "offers:list",
        "offers:offer",
        "offers:new",
        "offers:edit",
        "offers:copy",
        "offers:upload",
        "offers:report",
        "offer-parameters:section",
    },
    "admin": {
        "register:enrol",
        "admin:index",
        "admin:companies_company_change",
        "admin:companies_user_add",
    },
}


def kind_of(path):
    match = resolve(path)
    return match.view_name, match.kwargs.get("section") or match.kwargs.get("of_kind", "")


def walk(page):
    waiting, seen = deque([urlsplit(page.url).path]), set()
    while waiting:
        path = waiting.popleft()
        if kind_of(path) in seen or not path.endswith("/"):
            continue
        seen.add(kind_of(path))
        if resolve(path).url_name in DOWNLOADS:  # Another test may have left one.
            assert page.request.get(path).ok, path
            continue
        assert page.goto(path).ok, path
        waiting += page.evaluate(
            "[...document.links].filter(a => a.host == location.host).map(a => a.pathname)"
        )
        yield kind_of(urlsplit(page.url).path)


@pytest.mark.parametrize(("language", "width"), [("it", 1280), ("en", 390)])
@pytest.mark.parametrize("username", MUST_REACH)
def test_pages_are_accessible_and_fit_the_screen(visit, username, language, width):
    page = visit(username, language, width)
    reached, faults = set(), []
    for name, section in walk(page):
        reached.add(name)
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(
                path=f"{folder}/{username}-{name.replace(':', '-')}-{section}-{language}-{width}.png",
                full_page=True,
            )
        page.evaluate(Axe().axe_script)
        faults += [(name, section, *each) for each in page.evaluate(GRAVE_FAULTS, AXE)]
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append((name, section, "wider than the screen"))
    assert reached >= MUST_REACH[username]
    assert not faults, "\n".join(map(str, faults))
