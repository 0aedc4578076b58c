from django.urls import reverse

from desk.market.corrections import Change, correct
from desk.market.operations import list_shipped_products
from tests.feeds.support import NOW
from tests.support import tape


def test_an_account_is_reportable_from_fifty_contracts_in_a_trading_day(cast, client_for):
    list_shipped_products(by=None, now=NOW)
    evening = tape.after(hours=-16)
    tape.trade("18", evening, symbol="SPKH6", quantity=30, buyer_account="A1", seller_account="B1")
    sides = {"buyer": "BRCH", "buyer_account": "B2", "seller": "ALDR", "seller_account": "A1"}
    last = tape.trade("19", symbol="SPKJ6", quantity=20, **sides)
    tape.trade("18", symbol="SPKH6", quantity=19, buyer="", seller_account="B1")
    tape.trade("18", tape.after(hours=8), symbol="SPKH6", quantity=49, seller_account="B1")
    tape.trade("6.20", quantity=500)

    def shown(user):
        page = client_for(user).get(reverse("positions:day"), {"day": "2026-03-03"})
        return [(each.firm, each.account, each.bought, each.sold) for each in page.context["volumes"]]

    assert shown(cast.official) == shown(cast.buyer) == [("ALDR", "A1", 30, 20)]
    assert shown(cast.seller) == []
    correct([Change(last, None)], reference="F-1", now=NOW)
    assert shown(cast.official) == []
