from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from desk.editions.models import EditionChoice
from desk.editions.operations import choose_customer_rule
from desk.editions.queries import customers_adjusted_from
from desk.editions.what_if import FuturesWhatIf, OptionsWhatIf
from desk.market.models import Product, RangeSetting
from tests.support.cases import filed
from tests.support.tape import T0, option_error

FUTURES = {"product": "MWE", "price": "6.75", "market_value": "645'6"}
OPTIONS = {
    "venue": "options",
    "ground": "obvious",
    "side": "buy",
    "price": "4.00",
    "quantity": "100",
    "bid": "2.45",
    "offer": "2.50",
}


def answer(client, query):
    proposal = client.get("/rules/", query).context["proposal"]
    return proposal.outcome, proposal.adjusted_price


def test_the_rule_is_switched_on_and_off_on_the_record(cast, client_for):
    client, url = client_for(cast.cro), "/rules/editions/"
    on = {"switch": "on", "in_force_from": "2022-07-01", "reason": "Per the <notice>."}
    assert "Give the first day" in client.post(url, on | {"in_force_from": ""}).text
    assert client_for(cast.official).post(url, on).status_code == 403
    assert "Reason: Per the &lt;notice&gt;." in client.post(url, on, follow=True).text
    assert customers_adjusted_from() == date(2022, 7, 1)
    assert "already on" in client.post(url, on).text
    client_for(cast.admin).post(url, on | {"switch": "off"})
    assert (customers_adjusted_from(), EditionChoice.objects.count()) == (None, 2)
    with pytest.raises(PermissionDenied):
        choose_customer_rule(date(2022, 7, 1), "Why not.", by=cast.auditor, now=T0)


def test_a_change_counts_the_pending_customer_trades_that_it_reaches(cast):
    filed(cast, option_error(buyer_customer=True), option_error(), option_error(seller_customer=True))
    for shift, reached in ((1, 0), (0, 2), (-1, 0)):
        done = choose_customer_rule(T0.date() + timedelta(days=shift), "Trial.", by=cast.cro, now=T0)
        assert f"for {reached} Customer trades" in done


def test_the_page_and_the_calculator_follow_the_edition_of_the_date(cast, client):
    choose_customer_rule(date(2022, 7, 1), "Private reason.", by=cast.admin, now=T0)
    customer = OPTIONS | {"customer": "seller"}
    before, since = customer | {"on": "2022-06-30"}, customer | {"on": "2022-07-01"}
    assert answer(client, before) == ("cancel", None)
    assert answer(client, since) == ("adjust", Decimal("2.80"))
    assert answer(client, since | {"seller_limit": "3.00"}) == ("cancel", None)
    assert "not been checked" not in client.get("/rules/", before).text
    page = client.get("/rules/", since).text
    assert all(words in page for words in ("not been checked", "× 2.5", "$250.00", "Rule 521(d)(1)"))
    assert "Private reason" not in page


def test_a_varied_range_shows_from_its_time(cast, client, clock):
    wheat = Product.objects.get(code="MWE")
    RangeSetting.objects.create(product=wheat, effective_from=T0, amount=Decimal("0.35"), reason="Drought")
    clock(T0 - timedelta(seconds=1))
    assert answer(client, FUTURES) == ("adjust", Decimal("6.5575"))
    clock(T0)
    assert answer(client, FUTURES) == ("stand", None)
    for shift, shown in ((-1, (True, False)), (0, (True, True)), (1, (False, True))):
        page = client.get("/rules/", {"on": T0.date() + timedelta(days=shift)}).text
        assert ("± $0.10" in page, "± $0.35" in page) == shown


@pytest.mark.parametrize(
    ("query", "words"),
    [
        (FUTURES | {"market_value": "645.75"}, "write 6.4575"),
        (FUTURES | {"market_value": ""}, "Still needed: market value."),
        (OPTIONS | {"bid": "", "offer": ""}, "Give the bid and offer"),
        (OPTIONS | {"buyer_limit": "3"}, "cannot trade above its limit"),
        (OPTIONS | {"bid": "2.60"}, "the market was crossed"),
        (OPTIONS | {"bid": "", "offer": "", "theoretical_price": "3"}, "$3.60"),
    ],
)
def test_htmx_gets_the_answer_alone(cast, client, query, words):
    fragment = client.get("/rules/", query, headers={"HX-Request": "true"}).text
    assert words in fragment
    assert "<form" not in fragment


NAMES = sorted({"on", "venue", *FuturesWhatIf.base_fields, *OptionsWhatIf.base_fields})
EDGES = ["", "0", "-1", "NaN", "1e9", "\0", "999999999.999999999", ".000000001", "9" * 5000, "9999-12-31"]


@settings(max_examples=80, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    base=st.sampled_from([FUTURES, FUTURES | {"product": "OMW"}, OPTIONS]),
    junk=st.dictionaries(st.sampled_from(NAMES), st.sampled_from(EDGES) | st.text(max_size=8), max_size=3),
)
def test_junk_is_answered(cast, client, base, junk):
    assert client.get("/rules/", base | junk).status_code == 200
