from decimal import Decimal

import pytest
from django.urls import reverse

from desk.billing import operations as billing
from desk.billing.models import LedgerEntry
from desk.billing.standing import Standing
from desk.billing.timers import running
from desk.core.errors import Refused
from desk.feeds.problems import BadRows
from desk.notices.models import Notice
from desk.oversight.messaging import operations
from desk.oversight.messaging.models import DailyCount
from desk.oversight.models import Finding
from desk.oversight.operations import decide
from tests.messaging.support import HIGH, NOW, OVER, QUIET, SEVEN, counts, exempt
from tests.support.pages import spoken

pytestmark = pytest.mark.usefixtures("cast")


def owed():
    fees = LedgerEntry.objects.filter(charge=None).order_by("pk")
    return [(int(fee.description.split()[3]), Standing(fee).open) for fee in fees]


def notices():
    return list(Notice.objects.filter(subject__startswith="Messaging").order_by("pk"))


def test_a_month_is_charged_once_with_one_notice():
    counts(SEVEN | {12: HIGH, 13: QUIET})
    assert not counts(SEVEN | {12: HIGH}).changed
    assert owed() == [(11, 1000), (12, 1000), (12, 2000)]
    assert (Finding.objects.count(), len(notices()), running().count()) == (8, 1, 3)


def test_a_late_earlier_day_and_a_correction_move_the_charges():
    counts(SEVEN)
    counts({2: OVER})
    assert owed() == [(11, 1000), (10, 1000)]
    assert counts({2: QUIET, 3: QUIET}).summary == "2 message counts read: 2 corrected."
    assert owed() == [(11, 0), (10, 0)]
    assert (Finding.objects.filter(state="cleared").count(), len(notices()), running().count()) == (2, 3, 0)
    counts({3: OVER})
    assert owed() == [(11, 0), (10, 0), (11, 1000)]


def test_what_was_paid_on_a_withdrawn_surcharge_is_a_refund(cast, client_for):
    counts({2: HIGH})
    fee = LedgerEntry.objects.get()
    billing.record_payment(fee, Decimal(700), by=cast.official, now=NOW)
    billing.waive(fee, Decimal(300), reason="Outage.", by=cast.official, now=NOW)
    counts({2: OVER})
    standing = Standing(fee)
    assert (standing.balance, standing.paid, standing.waived, standing.reversed) == (-700, 700, 0, 2000)
    assert "A refund of $700.00 is due" in notices()[-1].body
    assert "$700.00 to refund" in client_for(cast.buyer).get(reverse("messaging:month")).text
    billing.record_refund(fee, Decimal(700), paid_to="ALDR", by=cast.official, now=NOW)
    assert "to refund" not in client_for(cast.buyer).get(reverse("messaging:month")).text


def test_a_charge_that_staff_reversed_is_not_posted_again(cast):
    counts({2: HIGH})
    billing.reverse(LedgerEntry.objects.get(), reason="Our fault.", by=cast.official, now=NOW)
    counts({3: OVER})
    assert owed() == [(2, 0)]
    counts({2: QUIET})
    assert LedgerEntry.objects.count() == 2


def test_an_exemption_covers_both_its_dates_and_can_be_withdrawn(cast):
    counts(dict.fromkeys((2, 3, 4, 5), HIGH))
    exemption = exempt(cast, 3, 4)
    assert owed() == [(2, 2000), (3, 0), (4, 0), (5, 2000)]
    with pytest.raises(Refused, match="already exempt"):
        exempt(cast, 4, 9)
    operations.withdraw(exemption, "Left the program.", by=cast.official, now=NOW)
    assert owed()[4:] == [(3, 2000), (4, 2000)]
    assert len(notices()) == 3


@pytest.mark.parametrize(
    ("days", "product", "said"),
    [({7: OVER}, "MWE", "not a trading day"), ({23: OVER}, "MWE", "future"), ({}, "ZZ", "futures product")],
)
def test_a_bad_row_loads_nothing(days, product, said):
    with pytest.raises(BadRows, match=said):
        counts({2: HIGH} | days, product=product)
    assert not DailyCount.objects.exists()


def test_a_product_outside_the_policy_costs_nothing():
    assert counts({2: HIGH}, product="OMW").new == 1
    assert (owed(), notices()) == ([], [])


def test_who_sees_a_month_and_that_a_dismissed_day_is_still_charged(cast, client_for):
    counts({2: HIGH})
    finding = Finding.objects.get()
    assert f" on {finding.when} was " in finding.summary
    assert "Dismissing this finding does not remove it" in finding.steps[-1]["text"]
    decide([finding.pk], "dismissed", "Outage.", by=cast.official, now=NOW)
    url = LedgerEntry.objects.get().link
    assert "The surcharge stands" in client_for(cast.official).get(url).text
    assert "5 of 6" in client_for(cast.buyer).get(url).text
    assert "ALDR" not in spoken(client_for(cast.seller).get(url).text)
