from django.utils import timezone
from playwright.sync_api import expect

from tests.support import tape


def test_two_sides_agree_on_a_price(cast, open_as, shot):
    tape.option_error(tape.after(timezone.now(), minutes=-2), seller_limit="2.90")
    buyer = open_as(cast.buyer, width=390)
    buyer.goto("/")
    buyer.get_by_role("link", name="Propose an agreement").click()
    buyer.get_by_label("New price").fill("260")
    buyer.get_by_label("Message to the other side").fill("We typed 3.00 for 2.50.")
    buyer.get_by_role("button", name="Send the proposal").click()
    expect(buyer.get_by_label("Yes, I mean")).to_be_visible()
    shot(buyer, "agreement-propose")
    buyer.get_by_label("New price").fill("2.60")
    buyer.get_by_role("button", name="Send the proposal").click()
    expect(buyer.locator(".badge")).to_have_text("Awaiting an answer")

    seller = open_as(cast.seller)
    seller.goto("/")
    shot(seller, "agreement-home")
    seller.get_by_role("link", name="Answer").click()
    expect(seller.get_by_text("beyond your order's limit")).to_be_visible()
    shot(seller, "agreement-answer")
    seller.get_by_role("button", name="Accept and adjust to 2.60").click()
    expect(buyer.locator(".badge")).to_have_text("Agreed")

    official = open_as(cast.official)
    official.goto("/agreements/")
    shot(official, "agreement-list")
    official.get_by_role("link", name="Adjust to 2.60").click()
    shot(official, "agreement-staff")
    official.get_by_role("link", name="ET-").click()
    expect(official.locator("#timeline")).to_contain_text("The seller, BRCH, accepted.")
    shot(official, "agreement-case")
