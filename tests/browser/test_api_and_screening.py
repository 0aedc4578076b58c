from playwright.sync_api import expect

from tests.screening.support import screened
from tests.support import tape


def test_an_official_dismisses_a_likely_error_and_makes_a_token(cast, open_as, shot, time_machine):
    screened(tape.fat_finger(), tape.option_error())
    time_machine.move_to(tape.after(minutes=1))
    page = open_as(cast.official)
    page.goto("/cases/")
    shot(page, "screening-strip")
    page.goto("/likely-errors/")
    shot(page, "screening-list")
    page.get_by_role("button", name="Dismiss trade").first.click()
    expect(page.get_by_text("Dismissed 1 likely error.")).to_be_visible()
    page.get_by_role("link", name="Review trade").click()
    expect(page.get_by_role("heading", name="Review on own motion")).to_be_visible()

    page.goto("/tokens/")
    page.get_by_label("Name").fill("Feed handler")
    page.get_by_label("Push trades").check()
    page.get_by_role("button", name="Make the token").click()
    assert page.get_by_label("Feed handler").input_value().startswith("etd_")
    shot(page, "api-secret")
    page.get_by_role("link", name="Back to your tokens").click()
    shot(page, "api-tokens")
    page.get_by_role("button", name="Revoke").click()
    expect(page.get_by_text("It no longer works.")).to_be_visible()
    page.get_by_role("link", name="API reference").click()
    page.get_by_text("File for trades").click()
    expect(page.locator("#file").get_by_text("trades[].trade_id", exact=True)).to_be_visible()
    shot(page, "api-reference")
