from playwright.sync_api import expect

from desk.accounts.models import Firm
from desk.oversight.models import Finding
from tests.positions.support import hold


def test_staff_read_a_groups_position_and_its_finding(open_as, cast, shot):
    Firm.objects.filter(code__in=["ALDR", "CEDR"]).update(parent_group="TIMBER")
    hold(
        "ALDR,2026-03-02,MWEZ6,100,0,,",
        "ALDR,2026-03-03,MWEH6,900,0,,",
        "CEDR,2026-03-03,OMWH6 C0600,1000,0,0.425,",
        "BRCH,2026-03-03,OMWZ6 P0600,10,0,,",
    )
    page = open_as(cast.official)
    page.goto("/positions/")
    page.get_by_text("Wheat, Mar 2026 (spot month)").click()
    expect(page.get_by_text("125 over 1,200")).to_be_visible()
    shot(page, "positions")
    page.goto(f"/findings/{Finding.objects.get(kind='position_limit', firm='ALDR').pk}/")
    expect(page.get_by_text("count with it: CEDR")).to_be_visible()
    shot(page, "position-finding")
