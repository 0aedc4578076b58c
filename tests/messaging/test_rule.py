from datetime import date

import pytest
from pydantic import ValidationError

from desk.rules.assess.fields import BadLine
from desk.rules.assess.messaging import MessagingQuestion
from desk.rules.conduct.messaging import Day, assess


@pytest.mark.parametrize(
    ("messages", "volume", "ratio", "number", "surcharge"),
    [
        (100_000, 0, "infinite", 0, 0),
        (100_001, 0, "infinite", 1, 2000),
        (200_000, 2000, "100", 0, 0),
        (200_001, 2000, "just over 100", 1, 0),
        (199_999, 400, "499.99", 1, 0),
        (200_000, 400, "500", 1, 2000),
        (0, 0, "0", 0, 0),
    ],
)
def test_each_threshold(messages, volume, ratio, number, surcharge):
    [day] = assess([Day(date(2026, 3, 2), messages, volume)])
    assert (day.day.ratio, day.number, day.surcharge) == (ratio, number, surcharge)


def test_the_seventh_day_is_charged_and_a_new_month_starts_again():
    days = [date(2026, 4, 1), *(date(2026, 3, n) for n in (11, 10, 9, 6, 5, 4, 3, 2))]
    assessed = assess(Day(day, 200_000, 400 if day.day in (2, 11) else 1000) for day in days)
    assert [day.surcharge for day in assessed] == [2000, 0, 0, 0, 0, 0, 1000, 3000, 0]


def test_assess_refuses_a_repeated_or_impossible_day():
    day = {"date": "2026-03-02", "messages": 1, "volume": 1}
    with pytest.raises(BadLine, match=r"days\[1\].date"):
        MessagingQuestion.model_validate({"days": [day, day]}).answer()
    for bad in ({"date": "2026-02-30"}, {"volume": -1}):
        with pytest.raises(ValidationError):
            MessagingQuestion.model_validate({"days": [day | bad]})
