from datetime import date, timedelta

from playwright.sync_api import expect

from tests.settlements.support import NOW, closing_market, proposed, second
from tests.support import tape
from tests.support.cases import case_of, filed


def test_an_overridden_settlement_is_the_next_days_market_value(cast, open_as, shot, time_machine):
    time_machine.move_to(NOW)
    closing_market()
    tape.trade("0.25", second(3), symbol="OMWZ6 C0750")
    for symbol, price in (("MWEZ6", "6.18"), ("MWEH7", "6.33"), ("MWEK7", "6.40")):
        tape.settlement(price, date(2026, 3, 2), symbol=symbol)
    proposed()
    page = open_as(cast.official)
    page.goto("/settlements/review/")
    page.get_by_text("Volume-weighted average", exact=True).click()
    shot(page, "settlements-day")
    page.get_by_role("link", name="Override MWEZ6").click()
    page.get_by_label("Settlement price").fill("625")
    page.get_by_label("Basis").fill("A crop report came out in the last seconds.")
    page.get_by_role("button", name="Publish this price").click()
    expect(page.get_by_text("If you meant cents, write 6.2500")).to_be_visible()
    shot(page, "settlements-override")
    page.get_by_label("Settlement price").fill("6.25")
    page.get_by_role("button", name="Publish this price").click()
    expect(page.get_by_text("Overridden")).to_be_visible()
    page.get_by_role("button", name="Approve 1 proposed for MWE").click()
    page.get_by_role("link", name="Lead month").click()
    page.get_by_label("Open interest in MWEZ6").fill("4000")
    page.get_by_role("button", name="Save and recompute").click()
    page.get_by_role("link", name="Terms", exact=True).click()
    page.get_by_role("link", name="Edit OMW").click()
    page.get_by_label("Interest rate").fill("4.25")
    shot(page, "settlements-terms")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("rate 4.25%")).to_be_visible()

    public = open_as(None, width=390)
    public.goto("/settlements/")
    expect(public.get_by_role("row", name="MWEH7")).to_contain_text("6.3500")
    shot(public, "settlements-public")

    error = tape.trade("6.60", tape.after(days=1))
    time_machine.move_to(error.executed_at + timedelta(minutes=2))
    page = open_as(cast.official)
    page.goto(case_of(filed(cast, error)).get_absolute_url())
    expect(page.locator(".working").first).to_contain_text("6.25")
    expect(page.locator(".lead").first).to_contain_text("6.3500")
