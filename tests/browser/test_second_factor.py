from playwright.sync_api import expect

from tests.accounts.helpers import PASSWORD, with_password
from tests.support.factors import code_for


def sign_in(page, user):
    page.goto("/sign-in/")
    page.get_by_label("Email").fill(user.email)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def test_an_official_enrols_and_later_uses_a_recovery_code(open_as, cast, shot):
    page, user = open_as(None, width=800), with_password(cast.official)
    sign_in(page, user)
    page.get_by_label("Code", exact=True).fill(code_for(page.locator("#key").inner_text()))
    shot(page, "factor-enrol")
    page.keyboard.press("Enter")
    codes = page.locator("#codes").inner_text().split()
    shot(page, "factor-codes")
    page.context.clear_cookies()
    sign_in(page, user)
    page.get_by_label("Code", exact=True).fill(codes[0])
    shot(page, "factor-step")
    page.keyboard.press("Enter")
    page.wait_for_url("**/cases/")
    page.goto("/two-step/")
    expect(page.get_by_text("9 recovery codes left")).to_be_visible()
    shot(page, "factor-own")
