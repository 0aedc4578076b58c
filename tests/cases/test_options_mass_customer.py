from functools import partial

import pytest

from desk.cases.models import Review, RulingLine
from desk.cases.operations.handling import own_motion
from desk.market.models import Trade
from tests.cases.test_races import at_once
from tests.support import tape
from tests.support.cases import case_of, filed, proposed, ruled
from tests.support.tape import T0, after, option_error


def customer_trades(count, last_order=0):
    first = option_error(after(minutes=3), buyer_customer=True, buyer_order_at=T0)
    fields = {name: value for name, value in vars(first).items() if name not in ("_state", "id")}
    copies = [Trade(**fields | {"trade_id": f"M{n}"}) for n in range(count - 1)]
    copies[-1].buyer_order_at = after(seconds=last_order)
    Trade.objects.bulk_create(copies)
    return list(Trade.objects.select_related("instrument__product").order_by("pk"))


@pytest.fixture(autouse=True)
def market(cast):
    tape.list_options()
    tape.quote("2.40", "2.50", after(minutes=-1), symbol=tape.SERIES)


@pytest.mark.parametrize(
    ("count", "span", "expected"), [(199, 0, "cancel"), (200, 120, "adjust 2.65"), (200, 120.001, "cancel")]
)
def test_two_hundred_within_two_minutes_across_filings(cast, count, span, expected):
    trades = customer_trades(count, span)
    filings = [filed(cast, *trades[n : n + 70]) for n in (0, 70, 140)]
    assert [proposed(filing) for filing in filings] == [expected] * 3


def test_batches_are_ruled_alike_except_between_two_customers(cast):
    trades = customer_trades(200)
    Trade.objects.filter(pk=trades[-1].pk).update(seller_customer=True)
    case = case_of(filed(cast, *trades))
    ruled(cast, case, review_ids=list(case.reviews.values_list("pk", flat=True)[:150]))
    ruled(cast, case)
    assert list(RulingLine.objects.values_list("outcome", flat=True)) == ["adjust"] * 199 + ["cancel"]


def test_late_forms_count_once_they_are_taken_up(cast):
    trades = customer_trades(200)
    filing = filed(cast, *trades, now=after(hours=1))
    own_motion(trades, "A runaway program.", by=cast.official, now=after(hours=2))
    assert proposed(filing) == "adjust 2.65"


@pytest.mark.django_db(transaction=True)
def test_two_forms_at_once_count_together(cast):
    trades = customer_trades(200)
    at_once(partial(filed, cast, *trades[:100]), partial(filed, cast, *trades[100:]))
    assert Review.objects.filter(mass_customer=True).count() == 200
