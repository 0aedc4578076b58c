import pytest

from desk.billing.models import LedgerEntry
from desk.market.hooks import trades_loaded
from desk.market.models import Trade
from desk.notices.models import Notice
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, after, fat_finger, trade


def fees():
    return list(LedgerEntry.objects.values_list("firm", "clearing_member", "amount"))


FEE = ("ALDR", "NCLR", 500)


def test_the_firm_that_entered_the_order_pays_and_not_the_filer(cast):
    ruled(cast, case_of(filed(cast, fat_finger(), by=cast.seller)))
    assert fees() == [FEE]


def test_a_trade_that_stands_costs_nothing(cast):
    ruling = ruled(cast, case_of(filed(cast, fat_finger(), ground="quantity")))
    assert (ruling.lines.get().outcome, fees()) == ("stand", [])


@pytest.mark.parametrize("order", [{"buyer_order_id": "A"}, {"buyer_order_at": T0}])
def test_one_order_in_two_cases_is_one_fee(cast, order):
    for fill in (fat_finger(**order), trade("6.60", **order)):
        assert ruled(cast, case_of(filed(cast, fill))).lines.get().changes_trade
    assert fees() == [FEE]


def test_two_orders_in_one_case_are_two_fees(cast):
    fills = [fat_finger(buyer_order_id="A"), *(trade("6.60", buyer_order_id=order) for order in "AB")]
    ruled(cast, case_of(filed(cast, *fills)))
    assert fees() == [FEE, FEE]


def test_an_order_id_that_arrives_after_the_first_ruling_brings_no_second_fee(cast):
    first = fat_finger()
    ruled(cast, case_of(filed(cast, first)))
    Trade.objects.filter(pk=first.pk).update(buyer_order_id="A")
    assert ruled(cast, case_of(filed(cast, trade("6.60", buyer_order_id="A")))).lines.get().changes_trade
    assert fees() == [FEE]


def test_a_firm_that_is_named_later_is_charged_once_and_told(cast):
    error = fat_finger(buyer="")
    ruled(cast, case_of(filed(cast, error, by=cast.seller)))
    assert fees() == []
    for details in ({"buyer": "ALDR"}, {"buyer_order_id": "A"}):
        Trade.objects.filter(pk=error.pk).update(**details)
        trades_loaded([error.pk], after(hours=1))
    assert fees() == [FEE]
    assert "$500" in Notice.objects.get(deliveries__user=cast.buyer).body
