"""The tape may name a trade's parties only after the ruling."""

import pytest

from desk.claims.clocks import Clock
from desk.deadlines.models import Obligation
from desk.market.hooks import trades_loaded
from desk.market.models import Trade
from desk.notices.models import Delivery
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import after, fat_finger


@pytest.mark.parametrize(("days", "told"), [(1, 1), (9, 0)])
def test_a_party_named_later_is_told_once_while_it_can_still_claim(cast, days, told):
    trade = fat_finger(seller="")
    ruled(cast, case_of(filed(cast, trade)))
    Trade.objects.filter(pk=trade.pk).update(seller="BRCH")
    for _ in range(2):
        trades_loaded([trade.pk], after(days=days))
    offers = Delivery.objects.filter(user=cast.seller, notice__subject__contains="until Tue 10 Mar 2026")
    assert (offers.count(), Obligation.objects.filter(kind=Clock.FILE).count()) == (told, told)
