import pytest
from playwright.sync_api import expect, sync_playwright

from portal.demo_support import PASSWORD
from tests.support.installation import demonstration
from tests.support.programs import require

expect.set_options(timeout=30_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "portal_url" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("demonstration"))


@pytest.fixture(scope="session")
def chromium():
    return require("chromium", "chromium-browser", "google-chrome")


# Not for the session: while Playwright runs, Django refuses queries from the same thread.
@pytest.fixture(scope="package")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture(scope="session")
def portal_url(chromium, tmp_path_factory):
    with demonstration(tmp_path_factory.mktemp("demonstration")) as url:
        yield url


@pytest.fixture
def visit(browser, portal_url):
    """Opens a fresh browser as a demonstration user. A script error, a breach of the policy or a 500 fails the test."""
    contexts, errors = [], []

    def open_as(username, language="en", width=1280, **options):
        context = browser.new_context(
            base_url=portal_url,
            locale=language,
            viewport={"width": width, "height": 900},
            **options,
        )
        contexts.append(context)
        context.on("weberror", lambda error: errors.append(error.error))
        context.on(
            "console",
            lambda message: (
                "Content Security Policy" in message.text and errors.append(message.text)
            ),
        )
        context.on(
            "response", lambda response: response.status >= 500 and errors.append(response.url)
        )
        page = context.new_page()
        page.goto("/login/")
        if username:
            sign_in(page, username)
        return page

    yield open_as
    for context in contexts:
        context.close()
    assert errors == []


def sign_in(page, username):
    page.fill("[name=username]", username)
    page.fill("[name=password]", PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def start_declaration(page, kind, year):
    shelf = page.get_by_role("region", name=kind)
    shelf.get_by_label("Year to declare").select_option(year)
    shelf.get_by_role("button", name="Start the declaration").click()
