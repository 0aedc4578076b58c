from django.utils import timezone
from playwright.sync_api import expect

from tests.reports.support import a_busy_week, owed
from tests.support.tape import T0, after


def fits(page):
    tops = page.locator(".bar nav > *").evaluate_all("all => all.map(each => each.offsetTop)")
    return len(set(tops)) == 1 and page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_member_follows_deadlines_on_a_phone(open_as, cast, shot):
    now = timezone.now()
    owed("Pay $500.00 for ET-00001", after(now, days=-2))
    owed("Admit or deny a claim", after(now, days=3))
    page = open_as(cast.buyer, 390)
    page.goto("/")
    page.get_by_role("link", name="Due", exact=True).click()
    expect(page.get_by_role("heading", name="Overdue")).to_be_visible()
    owed("Take the denied part to arbitration", after(now, days=12))
    expect(page.get_by_role("heading", name="Later")).to_be_visible()
    assert fits(page)
    shot(page, "due-phone")
    page.get_by_role("button", name="Create a calendar address").click()
    shot(page, "due-address")
    assert "Admit or deny a claim" in page.request.get(page.get_by_label("Address").input_value()).text()


def test_the_cro_reads_and_downloads_the_report(open_as, cast, shot):
    a_busy_week(cast)
    page = open_as(cast.cro)
    page.goto("/due/")
    page.get_by_role("link", name="Everyone’s").click()
    shot(page, "due-staff")
    page.locator("summary", has_text="More").click()
    page.get_by_role("link", name="Report", exact=True).click()
    page.get_by_label("From", exact=True).fill(str(T0.date()))
    page.get_by_label("To", exact=True).fill(str(after(days=2).date()))
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_role("row", name="Whole period 5 10 min 00 s 40 min 00 s 4")).to_be_visible()
    shot(page, "report")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert "All products,Cases,7,count" in download.value.path().read_text()
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 390, "height": 900})
    assert fits(page)
    shot(page, "report-phone-dark")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 720, "height": 900})
    expect(page.get_by_role("link", name="Download CSV")).to_be_hidden()
    shot(page, "report-print")
