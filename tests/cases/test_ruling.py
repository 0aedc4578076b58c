import re
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext

from desk.billing.models import LedgerEntry
from desk.cases.assessment import Inputs, digest
from desk.cases.models import Ruling, RulingLine
from desk.cases.operations.handling import add_consequential
from desk.cases.queries.related import consequences
from desk.cases.queries.visibility import reviews_in, timeline_of
from desk.cases.venues import assess
from desk.core.errors import Refused
from desk.notices.models import Alert, Notice
from desk.rules.futures import policy_at
from desk.rules.terms import Outcome, Side
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import T0, after, fat_finger, trade

WHY = {"reason": "Plainly an error.", "factors": policy_at(T0).factors[:1]}


@pytest.fixture
def case(cast):
    return case_of(filed(cast, fat_finger()))


def test_a_ruling_corrects_the_tape_and_is_final(cast, case):
    with pytest.raises(PermissionDenied):
        ruled(cast, case, by=cast.auditor)
    error = ruled(cast, case).lines.get().review.trade
    assert (error.status, error.price, error.standing_price) == ("adjusted", Decimal("6.55"), Decimal("6.30"))
    assert Alert.objects.get(kind="decided").trades[0]["result"] == "Adjusted to 6.3000"
    with pytest.raises(Refused):
        ruled(cast, case, outcome=Outcome.CANCEL, **WHY)
    for model, change in ((Ruling, {"reason": "Other"}), (RulingLine, {"price": 1})):
        with pytest.raises(DatabaseError), transaction.atomic():
            model.objects.update(**change)


@pytest.mark.parametrize(
    ("decision", "field"),
    [
        ({"outcome": Outcome.CANCEL}, "reason"),
        ({"outcome": Outcome.STAND, "reason": "News."}, "factors"),
        ({"inputs": Inputs(side=Side.SELL)}, "reason"),
        ({"inputs": Inputs(ground="quantity")}, "reason"),
        ({"inputs": Inputs(price=Decimal("6.25"))}, "price_source"),
        ({"inputs": Inputs(price=Decimal(625)), "price_source": "Pit"}, "reference_price"),
        ({"outcome": Outcome.ADJUST, "price": Decimal("6.35"), **WHY}, "price"),
        *(({"reason": f"{name} erred."}, "reason") for name in ("brch", "BIRCH", "alder", "Southbank")),
    ],
)
def test_an_unsound_decision_is_refused(cast, case, decision, field):
    with pytest.raises(Refused) as refusal:
        ruled(cast, case, **decision)
    assert refusal.value.field == field
    assert not Ruling.objects.exists()


def test_a_ruling_on_figures_that_have_changed_is_refused(cast, case):
    seen = digest(assess(list(reviews_in(case))))
    trade("6.2025", after(seconds=-1))
    with pytest.raises(Refused, match="figures have changed"):
        ruled(cast, case, seen=seen)
    assert ruled(cast, case, seen=digest(assess(list(reviews_in(case))))).lines.get().price == Decimal(
        "6.3025"
    )


def test_a_consequential_trade_follows_the_error_and_carries_no_fee(cast, case):
    stop = trade("6.50", after(seconds=1), buyer="CEDR", buyer_stop=Decimal("6.4"))
    ids = [add_consequential(case.reviews.get(), stop, by=cast.official, now=after(minutes=2)).pk]
    with pytest.raises(Refused, match="the error itself"):
        ruled(cast, case, review_ids=ids)
    ruled(cast, case, inputs=Inputs(price=Decimal("6.25")), price_source="Other months")
    with pytest.raises(Refused, match="names one"):
        ruled(cast, case, review_ids=ids, reason="Alder set it off.")
    line = ruled(cast, case, review_ids=ids).lines.get()
    assert (line.price, line.responsible, case_of(stop).status) == (Decimal("6.35"), "ALDR", "decided")
    assert LedgerEntry.objects.get().firm == "ALDR"


@pytest.mark.parametrize("minutes", [1, 9])
def test_a_stop_whose_owner_filed_first_can_still_be_judged_as_a_consequence(cast, case, minutes):
    error = case.reviews.get()
    stop = trade("6.70", after(seconds=1), buyer="CEDR", buyer_stop=Decimal("6.4"))
    own_case = case_of(filed(cast, stop, by=cast.outsider, now=after(minutes=minutes)))
    assert "itself disputed" in assess(list(reviews_in(own_case)))[0].proposal.warnings[-1]
    assert [suggestion.trade for suggestion in consequences(error.trade, Side.BUY)] == [stop]
    review = add_consequential(error, stop, by=cast.official, now=after(minutes=10))
    assert consequences(error.trade, Side.BUY) == []
    for repeated in (stop, error.trade):
        with pytest.raises(Refused):
            add_consequential(error, repeated, by=cast.official, now=after(minutes=10))
    ruled(cast, case, after(minutes=11))
    assert ruled(cast, own_case, after(minutes=12), review_ids=[review.pk]).lines.get().price == Decimal(
        "6.30"
    )
    assert LedgerEntry.objects.get().firm == "ALDR"


def test_nothing_names_a_counterparty(cast, case):
    filed(cast, case.reviews.get().trade, by=cast.seller, reason="Birch Trading disputes this.")
    ruled(cast, case, outcome=Outcome.CANCEL, **WHY)
    buyers, sellers = "ALDR|Alder|NCLR|Northgate", "BRCH|Birch|SCLR|Southbank"
    readers = {cast.buyer: sellers, cast.clearer: sellers, cast.seller: buyers, cast.other_clearer: buyers}
    for user, hidden in readers.items():
        notices = list(Notice.objects.filter(deliveries__user=user).values_list("subject", "body"))
        assert any("decided" in subject for subject, _ in notices)
        assert not re.search(hidden, repr([notices, timeline_of(case, user)]))
    assert not re.search(f"{buyers}|{sellers}", repr(list(Alert.objects.values())))


def test_300_trades_take_as_many_queries_as_one(cast):
    def queries(count, at):
        order = {"buyer_order_id": str(count)}
        fills = [fat_finger(at, **order), *(trade("6.55", at, **order) for _ in range(count - 1))]
        with CaptureQueriesContext(connection) as made:
            ruling = ruled(cast, case_of(filed(cast, *fills)))
        assert ruling.lines.filter(outcome="adjust").count() == count
        return len(made)

    assert queries(300, T0) == queries(1, after(hours=1))
