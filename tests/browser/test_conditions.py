from django.utils import timezone
from playwright.sync_api import expect

from tests.support import tape


def test_an_official_enters_a_halt_and_ends_it(open_as, cast, shot):
    earlier = tape.after(timezone.now(), minutes=-5)
    product = tape.option_error().instrument.product
    tape.condition("limit_state", "XYZ", tape.T0, tape.after(seconds=15))
    tape.nullified_print(tape.T0, tape.after(seconds=2), tape.after(minutes=9), price="41")
    page = open_as(cast.official)
    page.goto(f"/products/{product.pk}/")
    page.get_by_text("Market", exact=True).click()
    shot(page, "options-product")
    page.get_by_role("link", name="Conditions").click()
    page.get_by_role("link", name="Enter by hand").click()
    page.get_by_label("Symbol").fill("XZY")
    page.get_by_label("Starts at").fill(earlier.isoformat())
    page.get_by_role("button", name="Enter the halt").click()
    expect(page.get_by_label("Symbol")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Symbol").fill("XYZ")
    page.get_by_role("button", name="Enter the halt").click()
    expect(page.locator("#in-force")).to_contain_text("Not ended")
    shot(page, "conditions")
    page.get_by_role("link", name="End the halt").click()
    page.get_by_role("button", name="End it").click()
    expect(page.locator("#in-force")).to_contain_text("No halt")
    page.goto("/load/by-hand/trades/")
    page.get_by_text("The buyer’s order").click()
    expect(page.get_by_label("Buyer capacity")).to_be_visible()
    shot(page, "enter-trade")
