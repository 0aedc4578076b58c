from django.utils import timezone
from playwright.sync_api import expect

from tests.support import tape
from tests.support.tape import after


def test_a_filing_is_ruled_on_with_the_figures_recomputed(cast, open_as, shot):
    at = after(timezone.now(), seconds=-100)
    for n in range(30):
        price = f"{6.19 + 0.0025 * (n % 7):.4f}"
        tape.trade(price, after(at, seconds=-290 + n * 7), buyer="CEDR", seller="ALDR" if n % 6 else "BRCH")
        tape.quote(price, f"{float(price) + 0.005:.4f}", after(at, seconds=-289 + n * 7))
    order = {"buyer_order_id": "A-77", "buyer_order_at": after(at, seconds=-1)}
    tape.fat_finger(at, **order)
    tape.trade("6.58", after(at, milliseconds=2), quantity=4, **order)
    tape.trade("6.50", after(at, seconds=1), buyer="CEDR", buyer_stop="6.40", buyer_order_id="C-1")

    buyer = open_as(cast.buyer, width=390)
    buyer.goto("/")
    shot(buyer, "trades-phone")
    buyer.locator(".likely").get_by_role("link", name="File for trade").first.click()
    buyer.get_by_label("File for all fills").check()
    buyer.get_by_label("What went wrong?").fill("Typed 6.58 for 6.18.")
    shot(buyer, "file-phone")
    buyer.get_by_role("button", name="Send the filing").click()
    expect(buyer.get_by_text("in time.").first).to_be_visible()
    shot(buyer, "receipt-phone")

    official = open_as(cast.official)
    official.goto("/")
    shot(official, "queue")
    official.keyboard.press("j")
    official.keyboard.press("Enter")
    expect(official.get_by_role("button", name="Rule: adjust to 6.3000")).to_be_visible()
    shot(official, "case")
    official.get_by_label("Market value").fill("625'0")
    official.get_by_label("Where your figure comes from").fill("The March contract")
    official.get_by_role("button", name="Rule: adjust to 6.3500").click()
    expect(official.get_by_text("The ruling is made.")).to_be_visible()
    shot(official, "case-decided")
    expect(buyer.get_by_text("Adjusted to 6.3500")).to_have_count(2)
