"""What a participant or clearing member does in the browser."""

import pytest

from desk.cases.models import Case, Description, Filing
from tests.support import tape
from tests.support.cases import case_of, filed, ruled
from tests.support.pages import spoken
from tests.support.tape import after

NOW = after(minutes=2)
MARKUP = "<script>alert(1)</script>"
SKETCH = {
    "firm": "ALDR",
    "symbol": "mwez6",
    "side": "buy",
    "quantity": "10",
    "price": "655'0",
    "executed_about": "10:00:00",
    "reason": "Mistyped the price.",
}


@pytest.fixture
def buyer(cast, client_for, clock):
    clock(NOW)
    return client_for(cast.buyer)


def listed(response):
    return [row.pick.trade for row in response.context["rows"]]


def test_a_likely_error_is_on_top_for_the_side_it_went_against(cast, buyer, client_for):
    trade = tape.fat_finger()
    page = buyer.get("/trades/")
    assert [row.pick.trade for row in page.context["likely"]] == [trade]
    assert "6:00 left" in page.text
    assert not client_for(cast.seller).get("/trades/").context["likely"]


def test_search_reads_only_my_own_side(buyer):
    trade = tape.fat_finger(buyer_order_id="A-77", seller_order_id="B-12")
    tape.trade("6.21", symbol="MWEH7")
    for words in ("mwez", "6.55", "655'0", "a-77", trade.trade_id, "MWE 6.55"):
        assert listed(buyer.get("/trades/", {"q": words, "before": "junk"})) == [trade], words
    for words in ("BRCH", "B-12"):
        assert "None of your trades matches" in buyer.get("/trades/", {"q": words}).text


def test_older_pages_miss_no_trade(buyer):
    trades = [tape.trade("6.20") for _ in range(45)]
    first = buyer.get("/trades/")
    assert listed(first) + listed(buyer.get("/trades/", {"before": first.context["older"]})) == trades[::-1]


def test_several_trades_sent_twice_make_one_filing(buyer):
    picks = [f"{trade.pk}b" for trade in (tape.fat_finger(), tape.trade("6.56"))]
    for _ in range(2):
        page = buyer.post("/trades/file/", {"pick": picks, "reason": MARKUP}, follow=True)
    assert Filing.objects.get().lines.count() == 2
    assert "in time." in page.text
    assert MARKUP not in page.text
    assert "&lt;script&gt;" in page.text


def test_all_fills_of_an_order(buyer):
    trade = tape.fat_finger(buyer_order_id="A-77")
    fill = tape.trade("6.56", buyer_order_id="A-77")
    tape.trade("6.56", buyer_order_id="A-78")
    assert "1 more trade" in buyer.get("/trades/file/", {"pick": f"{trade.pk}b"}).text
    buyer.post("/trades/file/", {"pick": f"{trade.pk}b", "reason": "Mistyped.", "whole_orders": "on"})
    assert {line.trade for line in Filing.objects.get().lines.all()} == {trade, fill}


def test_a_mistake_keeps_what_was_typed(buyer):
    pick = f"{tape.fat_finger().pk}b"
    page = buyer.post("/trades/file/", {"pick": pick, "reason": " ", "phone": "555 0100"})
    assert 'value="555 0100"' in page.text
    assert f'action="/trades/file/?pick={pick}"' in page.text
    assert not Filing.objects.exists()


def test_a_late_form_is_kept_and_the_other_side_never_hears(cast, buyer, client_for):
    pick = f"{tape.fat_finger(after(minutes=-7)).pk}b"
    assert "The window has closed" in buyer.get("/trades/file/", {"pick": pick}).text
    assert ", late." in buyer.post("/trades/file/", {"pick": pick, "reason": "Sorry."}, follow=True).text
    case, seller = Case.objects.get(), client_for(cast.seller)
    assert seller.get(case.get_absolute_url()).status_code == 404
    assert case.reference not in seller.get("/trades/").text + seller.get("/filings/").text


def test_a_clearing_member_files_for_its_firm_and_no_other(cast, buyer, client_for):
    trade, clearer = tape.fat_finger(), client_for(cast.clearer)
    assert clearer.post("/trades/file/", {"pick": f"{trade.pk}s", "reason": "x"}).status_code == 404
    assert clearer.post("/trades/describe/", {**SKETCH, "firm": "BRCH"}).context["form"].has_error("firm")
    clearer.post("/trades/file/", {"pick": f"{trade.pk}b", "reason": "For our client."})
    assert "For our client." in buyer.get(Filing.objects.get(firm="ALDR").get_absolute_url()).text


def test_a_description_reads_eighths_and_asks_about_cents(buyer):
    tape.trade("6.20", after(minutes=-1))
    page = buyer.post("/trades/describe/", {**SKETCH, "price": "655"})
    assert "If you meant cents, write 6.5500" in page.text
    assert "Mistyped the price." in page.text
    assert "Waiting for the trade" in buyer.post("/trades/describe/", SKETCH, follow=True).text
    assert float(Description.objects.get().price) == 6.55


def test_an_official_matches_a_description_by_hand(cast, buyer, client_for, clock):
    buyer.post("/trades/describe/", {**SKETCH, "quantity": "11"})
    clock(after(minutes=30))
    trade, filing, official = tape.fat_finger(), Filing.objects.get(), client_for(cast.official)
    assert filing.reference in official.get("/cases/").text
    match = f"/filings/{filing.pk}/match/{trade.pk}/"
    assert match in official.get(filing.get_absolute_url()).text
    official.post(match)
    assert "in time." in buyer.get(filing.get_absolute_url()).text


def test_a_logged_call_gives_twenty_minutes(cast, buyer, client_for, clock):
    trade, official = tape.fat_finger(), client_for(cast.official)
    assert trade.trade_id in official.get("/calls/new/?firm=ALDR", headers={"HX-Request": "true"}).text
    call = {"firm": "ALDR", "called_at": "10:01", "trades": trade.pk, "note": "Sounded rushed."}
    assert "Sounded rushed." in official.post("/calls/new/", {**call, "called_at": "10:30"}).text
    address = official.post("/calls/new/", call).url
    clock(after(minutes=19))
    assert "The form is still needed" in buyer.get("/trades/").text
    assert "Sounded rushed." not in buyer.get(address).text
    page = buyer.post("/trades/file/", {"pick": f"{trade.pk}b", "reason": "As phoned."}, follow=True)
    assert "in time." in page.text


def test_the_counterparty_learns_the_result_and_nothing_of_the_filer(cast, buyer, client_for):
    trade = tape.fat_finger(buyer_order_id="A-77", buyer_account="ACCT-9", buyer_operator="OP-4")
    filing = filed(cast, trade, now=NOW, reason="Our intern slipped.", phone="555 0100")
    case = case_of(filing)
    client_for(cast.official).post(f"/cases/{case.pk}/notes/", {"note": "Staff eyes"})
    ruled(cast, case, now=NOW)
    seller = client_for(cast.seller)
    seen = "".join(seller.get(path).text for path in ("/trades/", "/filings/", case.get_absolute_url()))
    assert "Adjusted to 6.3000" in seen
    secrets = ("ALDR", "Alder", "A-77", "ACCT-9", "OP-4", "intern", "555 0100", "Staff eyes", "$500")
    assert [secret for secret in (*secrets, filing.reference) if secret in spoken(seen)] == []
    assert "$500" in buyer.get(case.get_absolute_url()).text
