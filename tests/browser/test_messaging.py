from playwright.sync_api import expect

from tests.messaging.support import HIGH, NOW, QUIET, SEVEN, counts


def test_an_official_exempts_a_firm_and_the_firm_sees_its_month(cast, open_as, clock, shot):
    clock(NOW)
    counts(SEVEN | {2: QUIET, 12: HIGH})
    counts({2: QUIET}, firm="BRCH")
    page = open_as(cast.official)
    page.goto("/messaging/")
    shot(page, "messaging-firms")
    page.get_by_role("link", name="ALDR in MWE").click()
    page.get_by_role("link", name="Exempt a market maker").click()
    page.get_by_label("First day").fill("2026-03-11")
    page.get_by_label("Last day").fill("2026-03-11")
    page.get_by_label("Reason").fill("Quoted through a thin market.")
    shot(page, "messaging-exempt")
    page.get_by_role("button", name="Grant the exemption").click()
    expect(page.get_by_role("row", name="ALDR in MWE").first).to_contain_text("$3,000.00")

    page = open_as(cast.buyer)
    page.goto("/messaging/")
    page.get_by_text("Day 8 over the limit", exact=True).click()
    expect(page.get_by_text("adds $2,000 on any day")).to_be_visible()
    shot(page, "messaging-month")
