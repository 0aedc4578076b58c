import pytest

from desk.cases.operations.handling import close_late, own_motion
from desk.core.errors import Refused
from desk.notices.models import Alert
from tests.support.cases import case_of, filed, ruled
from tests.support.tape import after, fat_finger


def taken_up(cast, error):
    return own_motion([error], "Far from the market.", by=cast.official, now=after(hours=1))


def test_a_trade_that_nobody_filed_for_is_reviewed_once(cast):
    error = fat_finger()
    case = taken_up(cast, error)
    assert (taken_up(cast, error), case.assignee, Alert.objects.count()) == (case, cast.official, 1)
    assert ruled(cast, case).lines.get().responsible == "ALDR"
    with pytest.raises(Refused, match="final"):
        taken_up(cast, error)


def test_a_late_filing_must_be_taken_up_before_a_ruling(cast):
    error = fat_finger()
    case = case_of(filed(cast, error, now=after(minutes=9)))
    with pytest.raises(Refused, match="own motion"):
        ruled(cast, case, review_ids=[case.reviews.get().pk])
    assert taken_up(cast, error) == case
    assert ruled(cast, case, after(hours=1)).lines.get().outcome == "adjust"


def test_closing_a_late_filing_does_not_bar_a_later_review(cast):
    error = fat_finger()
    close_late(case_of(filed(cast, error, now=after(minutes=9))), by=cast.official, now=after(minutes=10))
    assert (case_of(error).status, Alert.objects.count()) == ("closed", 0)
    assert taken_up(cast, error).status == "open"
