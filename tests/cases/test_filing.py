import pytest
from django.core.exceptions import PermissionDenied

from desk.cases.models import Case, Filing, Review
from desk.cases.operations.filing import Statement, file
from desk.cases.queries.visibility import cases_for
from desk.cases.windows import Pick
from desk.core.errors import Refused
from desk.notices.models import Alert, Delivery
from desk.rules.terms import Side
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import after, fat_finger, trade


@pytest.mark.parametrize(("extra", "timely"), [(0, True), (1, False)])
def test_the_window_includes_its_last_microsecond(cast, extra, timely):
    filing = filed(cast, fat_finger(), now=after(minutes=8, microseconds=extra))
    line, case = filing.lines.get(), case_of(filing)
    assert (line.timely, line.deadline) == (timely, after(minutes=8))
    assert case.status == ("open" if timely else "late")
    assert Alert.objects.count() == timely
    assert cases_for(cast.seller).exists() == timely
    assert Delivery.objects.filter(user=cast.buyer, notice__subject__startswith="Receipt").count() == 1


def test_a_form_sent_twice_keeps_its_first_time(cast):
    error = fat_finger()
    first = filed(cast, error)
    mail = Delivery.objects.count()
    again = filed(cast, error, now=after(minutes=9))
    assert (again, again.received_at, Delivery.objects.count()) == (first, after(minutes=1), mail)


def test_both_sides_filing_make_one_case_and_one_alert(cast):
    error = fat_finger()
    assert case_of(filed(cast, error)) == case_of(filed(cast, error, by=cast.seller))
    assert (Filing.objects.count(), Review.objects.count(), Alert.objects.count()) == (2, 1, 1)


def test_fills_of_one_order_join_one_case_and_each_has_its_own_window(cast):
    early = fat_finger(buyer_order_id="A")
    later = trade("6.56", after(minutes=2), buyer_order_id="A", seller="CEDR")
    unrelated = trade("6.56", after(minutes=2), buyer_order_id="B")
    for each in (early, later, unrelated):
        filed(cast, each, now=after(minutes=9))
    assert case_of(early) == case_of(later) != case_of(unrelated)
    assert [review.state for review in case_of(early).reviews.all()] == ["late", "open"]


def test_a_filing_after_the_ruling_is_kept_and_reopens_nothing(cast):
    error = fat_finger()
    ruled(cast, case_of(filed(cast, error)))
    filing = filed(cast, error, by=cast.seller, now=after(minutes=5))
    assert (case_of(filing).status, Case.objects.count(), Alert.objects.count()) == ("decided", 1, 2)


def test_a_clearing_member_files_once_for_each_of_its_firms(cast):
    errors = [fat_finger(), trade("6.55", seller="CEDR")]
    picks = [Pick(error, Side.SELL) for error in errors]
    filings = file(picks, Statement("Wrong."), by=cast.other_clearer, now=after(minutes=1))
    assert [filing.firm for filing in filings] == ["BRCH", "CEDR"]
    assert Case.objects.count() == 2


def test_a_refused_form_leaves_nothing(cast):
    with pytest.raises(PermissionDenied):
        filed(cast, fat_finger(), by=cast.outsider)
    with pytest.raises(Refused, match="off the exchange"):
        filed(cast, trade("6.55"), trade("6.55", kind="block"))
    with pytest.raises(Refused, match="what went wrong"):
        filed(cast, trade("6.55"), reason=" ")
    assert not Filing.objects.exists()
