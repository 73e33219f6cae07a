import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def test_a_token_is_made_and_tried_in_the_documentation(visit):
    page = visit("seller")
    outside = []
    page.on(
        "request",
        lambda request: (
            "127.0.0.1" in request.url
            or request.url.startswith("data:")
            or outside.append(request.url)
        ),
    )
    page.goto("/tokens/")
    page.get_by_label("What is it for?").fill("Trial")
    page.get_by_role("button", name="Make a token").click()
    secret = page.locator("#secret").inner_text()
    page.get_by_role("link", name="The API's documentation").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".modal-ux .btn-done").click()
    page.locator(".opblock-summary-path[data-path='/api/v1/me']").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Luminaria Vendite")
    assert outside == []
