import random
from decimal import Decimal

import pytest
from django.urls import reverse

from desk.audit.models import Entry
from desk.cases.queries import own_trades
from desk.feeds.operations import load_rows
from desk.market.hooks import trades_loaded
from desk.notices.models import Delivery, Notice
from desk.screening import backlog, judging, tasks
from desk.screening.models import Arrival, Flag
from tests.screening.support import flagged, screened
from tests.support import tape
from tests.support.cases import filed
from tests.support.tape import after

TICK = Decimal("0.0025")


def warnings():
    return list(Notice.objects.filter(subject__startswith="Likely error"))


@pytest.mark.parametrize("quoted", [True, False])
@pytest.mark.parametrize(
    ("off", "found"), [("0", []), ("0.35", [("W25", "buy")]), ("-0.35", [("W25", "sell")])]
)
def test_a_quiet_tape_raises_none_and_one_bad_price_raises_one(cast, monkeypatch, quoted, off, found):
    monkeypatch.setattr(backlog, "BATCH", 13 if quoted else 50)
    dice, price, trades, quotes = random.Random(5), Decimal("6.20"), [], []
    for n in range(50):
        price += TICK * dice.randint(-3, 3)
        quotes.append({"symbol": "MWEZ6", "at": after(seconds=n - 0.5), "bid": price, "ask": price + TICK})
        paid = price + (Decimal(off) if n == 25 else 0)
        trades.append(
            {
                "trade_id": f"W{n}",
                "symbol": "MWEZ6",
                "executed_at": after(seconds=n),
                "price": paid,
                "quantity": 1,
            }
        )
    load_rows("trades", reversed(trades), source="", by=None, now=after(minutes=1))
    load_rows("quotes", quotes if quoted else quotes[:1], source="", by=None, now=after(minutes=1))
    assert flagged(after(minutes=2)) == found


def test_a_return_to_the_market_is_no_error_in_a_later_batch_or_on_the_firms_page(cast):
    tape.trade("6.20", after(seconds=-60))
    error = tape.trade("6.55")
    screened(error, tape.trade("6.55", after(seconds=1)))
    assert screened(tape.trade("6.20", after(seconds=20))) == [(error.trade_id, "buy")]
    assert own_trades.likely_errors(cast.seller, after(minutes=1)) == []


def test_a_return_is_an_error_once_the_quotes_have_moved_too(cast):
    screened(tape.fat_finger())
    tape.quote("6.55", "6.56", after(seconds=10))
    cheap = tape.trade("6.20", after(seconds=20))
    assert (cheap.trade_id, "sell") in screened(cheap)


def test_a_sweep_is_flagged_whole_and_its_firm_is_told_once(cast, client_for, clock):
    tape.trade("6.20", after(seconds=-60))
    prices = ["6.25", "6.30", "6.35", "6.40"]
    fills = [tape.trade(p, after(milliseconds=n), buyer_order_id="O1") for n, p in enumerate(prices)]
    assert screened(*fills) == sorted((fill.trade_id, "buy") for fill in fills[2:])
    screened(*fills, now=after(minutes=1))
    (notice,) = warnings()
    assert [d.address for d in Delivery.objects.filter(notice=notice)] == [cast.buyer.email]
    assert "BRCH" not in notice.subject + notice.body
    clock(after(minutes=2))
    form = client_for(cast.buyer).get(notice.link).text
    assert "What went wrong?" in form
    assert "6.4000" in form


def test_a_closed_window_is_flagged_for_staff_but_nobody_is_warned(cast):
    assert screened(tape.fat_finger(), now=after(minutes=8))
    assert warnings() == []


@pytest.mark.parametrize(("price", "minutes", "warned"), [("3.00", 1, 1), ("3.00", 20, 0), ("9.00", 20, 1)])
def test_an_option_is_warned_about_only_on_a_ground_that_is_open(cast, price, minutes, warned):
    error = tape.option_error(price=price)
    assert screened(error, now=after(minutes=minutes)) == [(error.trade_id, "buy")]
    assert len(warnings()) == warned


def test_no_flag_without_evidence_until_the_quotes_arrive(cast):
    tape.list_options()
    tape.quote("1.00", "1.10", after(days=-1), symbol=tape.SERIES)
    error = tape.trade("3.00", symbol=tape.SERIES)
    assert screened(error, tape.trade("6.55")) == []
    tape.quote("2.40", "2.50", after(seconds=-1), symbol=tape.SERIES)
    assert flagged(after(minutes=1)) == [(error.trade_id, "buy")]
    assert len(warnings()) == 1
    flagged(after(days=2))
    assert not Arrival.objects.exists()


def test_a_trade_waits_briefly_for_its_quotes(cast):
    trades_loaded([tape.fat_finger().pk], tape.T0)
    assert flagged(after(seconds=1)) == []
    tape.quote("6.54", "6.55", after(seconds=-1))
    assert flagged(after(seconds=10)) == []
    assert warnings() == []


def test_later_quotes_clear_a_flag(cast):
    assert screened(tape.fat_finger())
    tape.quote("6.54", "6.55", after(seconds=-1))
    assert flagged(after(minutes=1)) == []
    assert Flag.objects.get().state == "cleared"


def test_a_firm_named_by_a_later_load_is_warned_then(cast):
    error = tape.fat_finger(buyer="")
    screened(error)
    assert warnings() == []
    error.buyer = "ALDR"
    error.save()
    screened(error, now=after(minutes=1))
    assert len(warnings()) == 1


def test_a_trade_that_cannot_be_judged_stops_no_other_and_is_tried_again(cast, monkeypatch):
    first, second, real = tape.fat_finger(), tape.option_error(), judging.likely
    with monkeypatch.context() as patch:
        patch.setattr(judging, "likely", lambda trades, now: 1 / 0 if first in trades else real(trades, now))
        assert screened(first, second) == [(second.trade_id, "buy")]
    assert len(flagged(after(minutes=1))) == 2


def test_a_busy_firm_still_sees_its_flagged_trade(cast, monkeypatch):
    monkeypatch.setattr(own_trades, "MOST_SCREENED", 1)
    error = tape.fat_finger()
    screened(error, tape.trade("6.20", after(seconds=1)))
    assert [row.pick.trade for row in own_trades.likely_errors(cast.buyer, after(minutes=1))] == [error]


def test_a_flag_leaves_the_queue_once_filed_for_or_dismissed(cast, client_for, clock):
    future, option = tape.fat_finger(), tape.option_error()
    trades_loaded([future.pk, option.pk], tape.T0)
    clock(after(minutes=1))
    tasks.screen()
    client = client_for(cast.official)
    assert client.get(reverse("cases:queue")).text.count("Dismiss trade") == 2
    filed(cast, future)
    client.post(reverse("screening:dismiss"), {"flags": option.flags.get().pk})
    assert "Dismiss trade" not in client.get(reverse("cases:queue")).text
    assert screened(option, now=after(minutes=2)) == []
    assert Entry.objects.filter(action="flag.dismissed").count() == 1
