from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import OperationalError, connection
from django.urls import reverse

from desk.billing.models import LedgerEntry
from desk.cases import extensions
from desk.cases.models import Case, Review, Ruling, RulingLine
from desk.core.errors import Refused
from desk.events.operations.preparation import CHANGED, leave_out, order_ruling, supply_prices
from desk.events.operations.ruling import FAULT, run_ordered
from desk.market.models import Correction
from desk.notices.models import Alert, Notice
from desk.rules.futures import policy_at
from tests.events.support import NOW, SIGNIFICANT, opened, results, ruled
from tests.support import cases, tape
from tests.support.cases import case_of, filed, standing
from tests.support.tape import SERIES, T0, after, option_error


def told(user):
    return list(Notice.objects.filter(at__gte=NOW, deliveries__user=user))


def test_a_significant_event_adjusts_customers_across_cases_with_one_notice_a_firm(cast):
    pending, fresh = option_error(buyer_customer=True), option_error(price="1.50")
    limited = option_error(seller_customer=True, seller_limit=Decimal("2.90"))
    fair, block = option_error(price="2.50"), option_error(kind="block")
    own_case = case_of(filed(cast, pending))
    event = opened(cast, **SIGNIFICANT)
    assert results(event) == ["adjust", "adjust", "cancel", "within", "off_exchange"]
    assert [gauge["here"] for gauge in event.test["gauges"][1::2]] == ["30", "3"]

    assert ruled(cast, event).state == "ruled"
    assert [standing(t)[0] for t in (pending, fresh, limited, fair, block)] == [
        "2.65",
        "2.25",
        None,
        "2.50",
        "3.00",
    ]
    assert case_of(pending) == own_case != case_of(fresh)
    assert not fair.reviews.exists()
    assert set(Case.objects.values_list("status", flat=True)) == {"decided"}
    assert not Ruling.objects.exclude(appeal_until=None).exists()
    assert Alert.objects.filter(published_at=NOW).count() == 1
    (notice,) = told(cast.buyer)
    assert "BRCH" not in notice.body
    assert len(told(cast.seller)) == 1
    with pytest.raises(Refused, match="has been ruled on"):
        ruled(cast, event)


def test_otherwise_the_ordinary_rules_apply_as_of_the_order(cast):
    trade = option_error(buyer_customer=True)
    event, next_day = opened(cast, reference_times=[after(hours=-1)]), after(days=1)
    with pytest.raises(Refused, match="only to a Significant"):
        ruled(cast, event, cancel=True, reason="No time")
    assert results(opened(cast, now=next_day)) == ["too_late"]
    ruled(cast, event, run_at=next_day)
    assert standing(trade) == (None, 0)
    assert Ruling.objects.get().appeal_until == after(next_day, minutes=30)


def test_each_trade_uses_the_latest_agreed_time_at_or_before_it(cast):
    first = option_error()
    tape.quote("2.90", "3.00", after(seconds=-5), symbol=SERIES)
    tape.quote("1.90", "2.00", after(seconds=5), symbol=SERIES)
    second = tape.trade("3.00", after(seconds=10), symbol=SERIES)
    ruled(cast, opened(cast, reference_times=[after(seconds=10), after(seconds=-30)], **SIGNIFICANT))
    assert [standing(first)[0], standing(second)[0]] == ["2.65", "2.15"]
    assert "agreed reference time" in RulingLine.objects.first().steps[0]["text"]


def test_leaving_out_moves_the_gauges_and_nullifying_spares_those_left_out(cast):
    kept, spared = option_error(), option_error()
    event = opened(cast, away_transactions=4_998, away_contracts=500_000)
    assert event.significant
    leave_out(event, [spared.pk], by=cast.official, now=NOW)
    event.refresh_from_db()
    assert (event.significant, results(event)) == (False, ["adjust", "left_out"])
    leave_out(event, [spared.pk], back=True, by=cast.official, now=NOW)
    assert results(event) == ["adjust", "adjust"]

    event = opened(cast, **SIGNIFICANT)
    leave_out(event, [spared.pk], by=cast.official, now=NOW)
    with pytest.raises(Refused, match="written reason"):
        ruled(cast, event, cancel=True)
    with pytest.raises(Refused, match="names one of them"):
        ruled(cast, event, cancel=True, reason="Alder ran away")
    assert results(ruled(cast, event, cancel=True, reason="Too many to adjust")) == ["cancel", "left_out"]
    assert [standing(kept)[0], standing(spared)[0]] == [None, "3.00"]


def test_a_supplied_price_serves_only_the_trades_that_need_one(cast):
    quoted = option_error(after(seconds=90))
    unquoted = tape.trade("3.00", symbol=SERIES)
    event = opened(cast)
    assert results(event) == ["needs_price", "adjust"]
    with pytest.raises(Refused, match="hundred times"):
        supply_prices(event, {quoted.instrument_id: Decimal(200)}, "Model", by=cast.official, now=NOW)
    supply_prices(event, {quoted.instrument_id: Decimal(2)}, "Model", by=cast.official, now=NOW)
    ruled(cast, event)
    assert [standing(unquoted)[0], standing(quoted)[0]] == ["2.15", "2.65"]


def test_changed_figures_are_never_ruled_on(cast):
    trade = option_error()
    event = opened(cast)
    with pytest.raises(Refused, match="figures have changed"):
        order_ruling(event, seen="stale", by=cast.official, now=NOW)
    with pytest.raises(PermissionDenied):
        order_ruling(event, seen=event.digest, by=cast.auditor, now=NOW)
    tape.quote("2.30", "2.40", after(seconds=-1), symbol=SERIES)
    assert (ruled(cast, event).state, event.failure, standing(trade)[0]) == ("draft", CHANGED, "3.00")
    assert (ruled(cast, event).failure, standing(trade)[0]) == ("", "2.55")


def test_trades_already_ruled_on_are_skipped_and_late_filings_are_taken_up(cast):
    done, late = option_error(), option_error()
    cases.ruled(cast, case_of(filed(cast, done)))
    later = after(hours=1)
    late_case = case_of(filed(cast, late, now=later))
    event = ruled(cast, opened(cast, now=later), now=later)
    assert results(event) == ["changed", "adjust"]
    assert (list(event.cases.all()), Case.objects.count(), standing(late)[0]) == ([late_case], 2, "2.65")


@pytest.mark.parametrize("cancel", [False, True])
def test_a_futures_sweep_costs_one_fee_an_order_and_one_notice_a_firm(cast, cancel):
    first = tape.fat_finger(buyer_order_id="A", buyer_order_at=T0)
    filed(cast, first)
    rest = [tape.trade("6.60", after(seconds=n), buyer_order_id="B") for n in (1, 2)]
    event = opened(cast, "futures", firms=["ALDR"], products=["MWE"], reference_times=[T0])
    ruled(cast, event, cancel=cancel, reason="A sweep", factors=policy_at(T0).factors[:1])
    assert {standing(trade)[0] for trade in (first, *rest)} == {None if cancel else "6.30"}
    assert list(LedgerEntry.objects.values_list("firm", "amount")) == [("ALDR", 500)] * 2
    (notice,) = told(cast.seller)
    assert notice.body.count("you may claim") == event.cases.count() == 2
    assert len(told(cast.buyer)) == 1


def test_a_fault_is_shown_and_changes_nothing(cast, monkeypatch):
    trade = option_error()
    monkeypatch.setattr(extensions, "ruled", lambda *_: 1 / 0)
    event = ruled(cast, opened(cast))
    assert (event.state, event.failure, standing(trade)[0]) == ("draft", FAULT, "3.00")
    assert len(told(cast.official)) == 1


def test_a_death_midway_leaves_nothing_and_the_next_tick_rules(transactional_db, cast, monkeypatch):
    trade = option_error()
    event = opened(cast)

    def die(*_):
        assert Correction.objects.exists()
        connection.cursor().execute("SELECT pg_terminate_backend(pg_backend_pid())")

    with monkeypatch.context() as patched:
        patched.setattr(extensions, "ruled", die)
        with pytest.raises(OperationalError):
            ruled(cast, event)
    connection.close()
    event.refresh_from_db()
    assert (event.state, event.stage, standing(trade)[0]) == ("ruling", 4, "3.00")
    assert not (Review.objects.exists())
    assert not (Alert.objects.exists())
    assert not told(cast.buyer)
    run_ordered(lambda: NOW)
    run_ordered(lambda: NOW)
    assert (standing(trade)[0], Correction.objects.count(), len(told(cast.buyer))) == ("2.65", 1, 1)


def test_the_queue_shows_an_event_until_it_is_ruled_on_or_lies_idle(cast, client_for, clock):
    def on_queue(now):
        clock(now)
        return event.get_absolute_url() in client_for(cast.official).get(reverse("cases:queue")).text

    option_error()
    event = opened(cast)
    assert (on_queue(after(NOW, days=7, seconds=1)), on_queue(NOW)) == (False, True)
    assert event.title not in client_for(cast.buyer).get(reverse("cases:trades")).text
    ruled(cast, event)
    assert not on_queue(NOW)


def test_a_gauge_on_the_page_is_not_rounded(cast, client_for, clock):
    option_error(price="3.000006")
    clock(NOW)
    assert "$3,000.006 here" in client_for(cast.official).get(opened(cast).get_absolute_url()).text
