"""Each test works on a year of its own, of a demonstration company that has not started it."""

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import sign_in, start_declaration

pytestmark = pytest.mark.slow

SAVED = "Everything is saved."


def start(page, year, section):
    start_declaration(page, "Revenues and costs", str(year))
    page.get_by_role("link", name=section).first.click()
    page.wait_for_load_state()
    return page


def field(page, address):
    return page.locator(f'[name="{address}"]')


def cell(page, address):
    return page.locator(f'[id="{address}"]')


def values(page):
    page.evaluate("document.activeElement.blur()")
    return page.locator(".grid input").evaluate_all("fields => fields.map(field => field.value)")


def enter(page, address, text):
    field(page, address).fill(text)
    page.keyboard.press("Enter")


def paste(page, address, text):
    field(page, address).focus()
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def shows(page, text):
    expect(page.get_by_text(text)).to_be_visible()


@pytest.fixture
def visit_with_clipboard(visit):
    return lambda username: visit(username, permissions=["clipboard-read", "clipboard-write"])


def test_a_whole_section_is_filled_by_keyboard(visit):
    page = start(visit("distributor10"), 2020, "Interconnection")
    field(page, "interconnection.01.cost").focus()
    for number in range(1, 25):
        page.keyboard.type(f"{number}000.5\n")
    for key in ("ArrowUp", "ArrowLeft", "Tab", "ArrowDown", "Shift+Enter"):
        page.keyboard.press(key)
    expect(field(page, "interconnection.11.revenue")).to_be_focused()
    page.keyboard.type("oops")
    page.keyboard.press("Escape")
    shows(page, SAVED)
    expect(page.locator("[data-total]")).to_have_text(["78,006.00", "222,006.00"])
    shows(page, "24/24")
    page.reload()
    assert values(page) == [
        f"{month + offset},000.50" for month in range(1, 13) for offset in (0, 12)
    ]


def test_a_whole_section_is_filled_by_paste(visit_with_clipboard):
    page = start(visit_with_clipboard("distributor10"), 2021, "Volumes")
    italian_block = "".join(f"{row},5\t{row}.000\t1.000.0{row:02}\r\n" for row in range(1, 17))
    paste(page, "volumes.TD.power", italian_block)
    shows(page, "past the edge of the table")
    paste(page, "volumes.TD.points", italian_block)
    shows(page, SAVED)
    pasted = [
        text for row in range(1, 17) for text in (f"{row}.5", f"{row},000", f"1,000,0{row:02}")
    ]
    assert values(page) == pasted

    for doubtful in ("n/a\tn/a\n1\t2\n", "Homes\t1\t2\nBTIP\t3\t4\n"):
        page.reload()
        paste(page, "volumes.TD.points", doubtful)
        shows(page, "labels that are not this table's")
    paste(page, "volumes.TD.points", "Class\tPower\tPoints\nMTA1\t8\t7\nbtip\t\t5\nTotal\t8\t12\n")
    expect(cell(page, "volumes.MTA1.power")).to_have_attribute("data-state", "saved")
    assert (values(page)[3:6], values(page)[30:32]) == (["5", "", "1,000,002"], ["7", "8"])
    page.get_by_role("button", name="Undo the paste").click()
    shows(page, SAVED)
    page.reload()
    assert values(page) == pasted


def test_mistakes_show_at_once_and_the_estimate_follows(visit):
    page = start(visit("distributor10"), 2025, "Volumes")
    enter(page, "volumes.TD.points", "1.2.3")
    expect(cell(page, "volumes.TD.points")).to_contain_text("“1.2.3” is not a number.")
    page.get_by_role("link", name="Check and submit").click()
    page.locator("#unsent").get_by_role("link", name="Volumes").click()
    expect(field(page, "volumes.TD.points")).to_have_value("1.2.3")

    enter(page, "volumes.TD.points", "21.000")
    expect(cell(page, "volumes.TD.points")).to_contain_text("21.000 was read with three decimals.")
    shows(page, "About a thousandth of last year's")
    estimate = page.locator("#aside strong")
    before = estimate.inner_text()
    enter(page, "volumes.TD.points", "21000")
    expect(page.get_by_text("About a thousandth")).to_be_hidden()
    expect(estimate).not_to_have_text(before)

    for key in ("ArrowUp", "F2", "Backspace", "Enter"):
        page.keyboard.press(key)
    expect(field(page, "volumes.TD.points")).to_have_value("2,100")

    enter(page, "volumes.TD.power", "x")
    page.get_by_role("link", name="Check and submit").click()
    expect(page.get_by_role("button", name="Submit to the Cassa")).to_be_disabled()


def test_a_dropped_connection_and_an_expired_login_lose_nothing(visit):
    page = start(visit("distributor10"), 2026, "Transmission")
    page.context.set_offline(True)
    enter(page, "rtn.power", "111")
    shows(page, "No connection.")
    page.context.set_offline(False)
    shows(page, SAVED)

    page.context.clear_cookies(name="sessionid")
    enter(page, "rtn.energy", "222")
    page.locator(".save-bar").get_by_role("link", name="Sign in").click()
    sign_in(page, "distributor10")
    shows(page, SAVED)
    page.reload()
    assert values(page)[:2] == ["111", "222"]


def test_escape_goes_back_to_a_figure_that_is_still_waiting_to_be_saved(visit):
    page = start(visit("distributor11"), 2026, "Transmission")
    page.context.set_offline(True)
    enter(page, "rtn.power", "111")
    enter(page, "rtn.energy", "222")
    field(page, "rtn.energy").fill("oops")
    page.keyboard.press("Escape")
    expect(field(page, "rtn.energy")).to_have_value("222")
    page.context.set_offline(False)
    shows(page, SAVED)
    page.reload()
    assert values(page)[:2] == ["111", "222"]


def test_two_editors_of_one_cell_are_asked_to_choose(visit):
    first, second = start(visit("distributor10"), 2027, "Transmission"), visit("distributor10")
    second.goto(first.url)
    for address in ("rtn.power", "rtn.energy"):
        enter(first, address, "1")
    shows(first, SAVED)
    enter(second, "rtn.power", "2")
    expect(cell(second, "rtn.power")).to_contain_text("set this cell to 1")
    expect(field(second, "rtn.energy")).to_have_value("1")
    second.reload()
    second.get_by_role("button", name="Keep mine").click()
    shows(second, SAVED)

    enter(first, "rtn.power", "3")
    first.get_by_role("button", name="Keep theirs").click()
    expect(field(first, "rtn.power")).to_have_value("2")


def test_a_cell_opens_for_its_mean_its_history_and_a_comment(visit_with_clipboard):
    page = start(visit_with_clipboard("distributor11"), 2020, "Volumes")
    field(page, "volumes.TD.points").press("Alt+Enter")
    page.get_by_text("Work it out from twelve month-end figures").click()
    paste(page, "month_1", "\t".join(str(100 + month) for month in range(1, 13)))
    page.get_by_role("button", name="Save the mean").click()
    expect(field(page, "volumes.TD.points")).to_have_value("106.5")

    cell(page, "volumes.TD.points").get_by_role("link").click()
    expect(page.get_by_role("dialog")).to_contain_text("— → 106.5")
    page.get_by_label("Add a comment").fill("From the billing system")
    page.keyboard.press("Escape")
    field(page, "volumes.TD.points").press("Alt+Enter")
    expect(page.get_by_label("Add a comment")).to_have_value("From the billing system")
    page.get_by_role("button", name="Send the comment").click()
    expect(cell(page, "volumes.TD.points").get_by_role("link")).to_have_text("1")


def test_without_javascript_the_form_and_the_upload_still_work(visit):
    page = start(visit("distributor11", java_script_enabled=False), 2021, "Transmission")
    enter(page, "rtn.power", "1,234.5")
    shows(page, "Saved: Transmission.")
    page.get_by_role("link", name="Excel and CSV").click()
    page.set_input_files(
        "[type=file]", {"name": "dati.csv", "mimeType": "text/csv", "buffer": b"rtn.power;2.000,5"}
    )
    page.get_by_role("button", name="Upload and preview").click()
    expect(page.get_by_role("row", name="Interconnection power")).to_contain_text("1,234.5 2,000.5")
    page.get_by_role("button", name="Apply the changes").click()
    shows(page, "The file changed 1 cell.")
