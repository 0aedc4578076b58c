from zipfile import ZipFile

from playwright.sync_api import expect

from desk.audit import chain
from tests.support.cases import case_of, ruled
from tests.support.tape import after, fat_finger


def test_a_faxed_filing_is_recorded_exported_and_found(cast, open_as, shot, tmp_path):
    trade, page = fat_finger(), open_as(cast.official)
    page.goto("/cases/")
    page.get_by_role("link", name="Record a filing").click()
    page.get_by_label("Firm").select_option("ALDR")
    page.get_by_role("button", name="Show trades").click()
    page.get_by_label("Bought 10").check()
    page.get_by_label("How it came").select_option("fax")
    page.get_by_label("When the exchange received it").fill(after(minutes=4).isoformat())
    page.get_by_label("The firm’s reason").fill("Typed 6.55 for 6.25.")
    page.get_by_label("Why it did not come").fill("The desk was unreachable.")
    shot(page, "record-filing")
    page.get_by_role("button", name="Record it for ALDR").click()
    expect(page.get_by_text("Received by other means")).to_be_visible()
    shot(page, "record-receipt")

    case = case_of(trade)
    ruled(cast, case)
    chain.seal()
    page.goto(case.get_absolute_url())
    with page.expect_download() as download:
        page.get_by_role("button", name="Export the case").click()
    shot(page, "record-case")
    page.goto(f"/record/?case={case.reference}")
    expect(page.get_by_text(f"Exported {case.reference}.")).to_be_visible()
    shot(page, "record-search")
    page.goto("file://" + ZipFile(download.value.path()).extract("report.html", tmp_path))
    expect(page.get_by_text("Received by other means")).to_be_visible()
    shot(page, "record-report")
