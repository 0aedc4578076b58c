from django.utils import timezone
from playwright.sync_api import expect

from desk.feeds.tasks import load_uploads
from tests.support.tape import after


def test_staff_upload_trades_and_a_participant_files_for_a_list(open_as, cast, shot):
    at = f"{after(timezone.now(), minutes=-1):%Y-%m-%dT%H:%M:%SZ}"
    rows = "".join(f"T{n},MWEZ6,{at},6.55,10,ALDR,x\n" for n in range(3))
    content = f"trade_id,symbol,executed_at,dealt,quantity,buyer,desk\n{rows}".encode()
    staff = open_as(cast.admin)
    staff.goto("/load/")
    staff.locator("[name=file]").set_input_files(
        {"name": "day.csv", "mimeType": "text/csv", "buffer": content}
    )
    staff.get_by_role("button", name="Preview").click()
    staff.get_by_label("dealt").select_option("price")
    shot(staff, "upload-questions")
    staff.get_by_role("button", name="Read it again").click()
    expect(staff.get_by_role("cell", name="T2")).to_be_visible()
    shot(staff, "upload-preview")
    staff.get_by_role("button", name="Load", exact=True).click()
    expect(staff.get_by_role("progressbar")).to_be_visible()
    shot(staff, "upload-progress")
    load_uploads()
    expect(staff.get_by_text("3 trades read: 3 new")).to_be_visible()

    trader = open_as(cast.buyer)
    trader.goto("/trades/")
    trader.get_by_role("link", name="File for a list").click()
    trader.get_by_label("Paste the IDs").fill("T0\nT1\nT99")
    trader.get_by_label("What went wrong?").fill("Our algorithm ran away.")
    shot(trader, "list-form")
    trader.get_by_role("button", name="File for these trades").click()
    expect(trader.get_by_text("Not filed: 1 of 3 IDs")).to_be_visible()
    shot(trader, "list-result")
