from django.utils import timezone
from playwright.sync_api import expect

from tests.agreements.proposals import cancelled
from tests.support import tape
from tests.support.cases import case_of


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


def test_a_cancelled_futures_trade_is_adjusted_instead_and_cash_is_recorded(cast, open_as, shot):
    case_url = case_of(cancelled(cast, tape.after(timezone.now(), minutes=-10))).get_absolute_url()
    buyer, seller, official = open_as(cast.buyer, width=390), open_as(cast.seller), open_as(cast.official)
    buyer.goto(case_url)
    buyer.get_by_role("link", name="Propose to adjust instead").click()
    expect(buyer.get_by_label("New price")).to_have_value("6.3000")
    shot(buyer, "futures-agreement-propose")
    buyer.get_by_label("New price").fill("632'4")
    buyer.get_by_role("button", name="Send the proposal").click()
    seller.goto("/")
    seller.get_by_role("link", name="Answer").click()
    seller.get_by_role("button", name="Accept and adjust to 6.3250").click()
    expect(seller.locator(".badge")).to_have_text("Awaiting approval")

    official.goto("/")
    shot(official, "futures-agreement-queue")
    official.get_by_role("link", name="Decide AG-").click()
    official.get_by_role("button", name="Refuse").click()
    expect(official.get_by_text("Give the reason for refusing")).to_be_visible()
    expect(official.get_by_text("outside the no-bust range")).to_be_visible()
    shot(official, "futures-agreement-decide")
    official.get_by_role("button", name="Approve and").click()
    expect(official.locator(".badge")).to_have_text("Agreed")

    buyer.goto(case_url)
    buyer.get_by_role("link", name="Report a cash adjustment").click()
    buyer.get_by_label("We pay the other side").check()
    buyer.get_by_label("Amount").fill("1,250.50")
    shot(buyer, "futures-cash-report")
    buyer.get_by_role("button", name="Send the report").click()
    seller.goto("/")
    seller.get_by_role("link", name="Answer").click()
    expect(seller.get_by_text("You receive $1,250.50")).to_be_visible()
    shot(seller, "futures-cash-answer")
    seller.get_by_role("button", name="Confirm and record").click()
    expect(seller.locator(".badge")).to_have_text("Recorded")
    seller.goto(case_url)
    expect(seller.locator("main")).not_to_contain_text("ALDR")
    shot(seller, "futures-agreement-case")


def test_a_block_trade_is_cancelled_from_my_trades(cast, open_as, shot):
    tape.trade("6.55", tape.after(timezone.now(), minutes=-10), kind="block")
    buyer, seller, official = open_as(cast.buyer), open_as(cast.seller), open_as(cast.official)
    buyer.goto("/")
    buyer.get_by_role("link", name="Propose an agreement").click()
    buyer.get_by_label("Cancel the trade").check()
    buyer.get_by_role("button", name="Send the proposal").click()
    seller.goto("/")
    seller.get_by_role("link", name="Answer").click()
    seller.get_by_role("button", name="Accept and cancel").click()
    expect(seller.locator(".badge")).to_have_text("Agreed")
    official.goto(seller.get_by_role("link", name="ET-").get_attribute("href"))
    expect(official.locator("#timeline")).to_contain_text("The seller, BRCH, accepted.")
    shot(official, "futures-block-case")
