from playwright.sync_api import expect

from tests.feeds.support import load
from tests.oversight.support import checked, load_trades, row
from tests.support import tape


def test_the_contract_page_and_a_finding(cast, open_as, clock, shot):
    clock(tape.after(minutes=10))
    load_trades(
        row("T1", "08:00:00", "23.05"),
        row("T2", "09:00:00", "13.55", kind="tas", differential="-0.02"),
        row("T3", "10:01:00", "13.61", spread="S1"),
        row("T4", "10:01:00", "14.02", spread="S1", symbol="SPKJ6"),
    )
    load("settlements", "symbol,day,price", "SPKH6,2026-03-02,13.55", "SPKJ6,2026-03-02,14.00")
    load("halts", "symbol,starts_at,level", "SPK,2026-03-03T10:00:00-06:00,1")
    checked()
    page = open_as(cast.official)
    page.goto("/contracts/spikes/?final_value=18.125&last_mark=17.95&position=-10")
    expect(page.locator("#cash")).to_contain_text("−$1,800.00")
    expect(page.get_by_role("row", name="SPKH6")).to_contain_text("23.00")
    shot(page, "spikes")
    page.get_by_label("Daily settlement").fill("18.45")
    page.get_by_label("Differential").fill("-0.02")
    page.get_by_role("button", name="Work out the price").click()
    expect(page.locator("#tas")).to_contain_text("18.43")

    page.goto("/time-and-sales/")
    shot(page, "spikes-tape")
    page.get_by_role("link", name="Spread leg").first.click()
    expect(page.locator("#tape tbody tr")).to_have_count(2)

    page.goto("/findings/")
    shot(page, "findings")
    page.get_by_role("link", name="outside price limits").click()
    page.get_by_label("Note").fill("The limit was not applied.")
    shot(page, "finding")
    page.get_by_role("button", name="Uphold").click()
    expect(page.get_by_text("is upheld.")).to_be_visible()
