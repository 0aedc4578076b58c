from playwright.sync_api import expect

from tests.conduct.support import FILL, MARKET_DAY, ORDER, attached, log_of
from tests.support.cast import make_cast
from tests.support.tape import list_wheat


def test_a_firm_keeps_its_register_and_staff_follow_an_order(open_as, shot):
    list_wheat()
    cast = make_cast()
    page = open_as(cast.buyer)
    page.goto("/operators/")
    page.get_by_role("link", name="Register an ID").click()
    typed = {"code": "op1", "name": "Night trader", "title": "Trader", "address": "1 Example Street"}
    for name, value in (typed | {"telephone": "612-555-0100", "email": "night@alder.example"}).items():
        page.fill(f"[name={name}]", value)
    page.get_by_role("button", name="Register").click()
    shot(page, "operators")
    page.get_by_role("link", name="OP1").click()
    page.fill("[name=title]", "Senior trader")
    page.get_by_role("button", name="Save").click()
    shot(page, "operator")
    page.fill("[name=reason]", "Left the firm.")
    page.get_by_role("button", name="Deactivate OP1").click()
    expect(page.locator("h1")).to_contain_text("Deactivated")

    page = open_as(cast.official)
    page.goto(attached(cast, log_of(ORDER, FILL, MARKET_DAY)).get_absolute_url())
    expect(page.locator("#panels")).to_contain_text("Senior trader")
    shot(page, "case-operators")
    page.get_by_role("link", name="2 orders in gateway.log").click()
    expect(page.get_by_text("A market order cannot be Day.")).to_be_visible()
    shot(page, "order-history")
