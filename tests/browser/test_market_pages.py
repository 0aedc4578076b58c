from decimal import Decimal

from playwright.sync_api import expect

from desk.market.corrections import Change, correct
from tests.billing.fees import fee, post
from tests.support import tape
from tests.support.tape import after


def test_a_correction_reaches_an_open_time_and_sales(open_as, cast, shot):
    wrong = tape.fat_finger()
    tape.trade("0.30125", after(seconds=5), symbol="OMWZ6 C0750", kind="block", quantity=1500)
    phone = open_as(None, 375)
    phone.goto("/time-and-sales/")
    correct([Change(wrong, Decimal("6.30"))], reference="ET-2026-00012", now=after(minutes=5))
    expect(phone.get_by_role("row").filter(has_text="6.5500")).to_contain_text("Cancelled")
    expect(phone.get_by_role("row").filter(has_text="6.3000")).to_contain_text("Inserted")
    shot(phone, "tape-phone")
    assert phone.locator(".scroll").evaluate("table => table.scrollWidth <= table.clientWidth")
    post(fee("A1"), fee("B1", "BRCH", "SCLR"))
    desk = open_as(cast.official)
    for path, name in (("/time-and-sales/", "tape"), ("/fees/", "fees")):
        desk.goto(path)
        expect(desk.get_by_role("table")).to_contain_text("BRCH")
        shot(desk, name)


def test_an_administrator_lists_a_product_and_closes_a_day(open_as, cast, shot):
    page = open_as(cast.admin)
    page.goto("/products/add/?code=CRN")
    for label, value in (("Name", "Corn futures"), ("Tick", "0.0025"), ("Multiplier", "5000")):
        page.get_by_label(label, exact=True).fill(value)
    shot(page, "add-product")
    page.get_by_role("button", name="List the product").click()
    page.get_by_label("Amount each side").fill("0.08")
    page.get_by_label("Reason").fill("Launch")
    page.get_by_role("button", name="Set the range").click()
    expect(page.get_by_role("row").filter(has_text="In force")).to_contain_text("± $0.08")
    shot(page, "product")
    page.get_by_text("Market", exact=True).click()
    page.get_by_role("link", name="Products").click()
    shot(page, "products")
    page.get_by_text("Market", exact=True).click()
    page.get_by_role("link", name="Calendar").click()
    page.get_by_label("Day", exact=True).fill("2027-03-03")
    page.get_by_label("Reason").fill("Blizzard")
    page.get_by_role("button", name="Add to the calendar").click()
    expect(page.get_by_role("row").filter(has_text="Blizzard")).to_contain_text("Closed")
    shot(page, "calendar")
