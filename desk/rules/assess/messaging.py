"""The kind `messaging`."""

import datetime
import re
from decimal import Decimal
from typing import Annotated

from pydantic import Field, PlainValidator

from desk.rules.assess.fields import FIRST_YEAR, LAST_YEAR, Answer, BadLine, Fields, Question, shown_steps
from desk.rules.conduct import messaging
from desk.rules.terms import Step

Count = Annotated[int, Field(ge=0, le=10**15)]


def _date(value: object) -> datetime.date:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        raise ValueError('Write a date such as "2026-03-02".')
    if not FIRST_YEAR <= int(value[:4]) <= LAST_YEAR:
        raise ValueError(f"The year must be from {FIRST_YEAR} to {LAST_YEAR}.")
    try:
        return datetime.date.fromisoformat(value)
    except ValueError:
        raise ValueError("There is no such date.") from None


class DayFields(Fields):
    date: Annotated[datetime.date, PlainValidator(_date)]
    messages: Count
    volume: Count
    exempt: bool = False


class MessagingQuestion(Question):
    days: list[DayFields]

    def answer(self) -> Answer:
        given: dict[datetime.date, messaging.Day] = {}
        for index, day in enumerate(self.days):
            if day.date in given:
                raise BadLine(f"days[{index}].date: {day.date} is given twice.")
            given[day.date] = messaging.Day(day.date, day.messages, day.volume, day.exempt)
        days = messaging.assess(given.values())
        total = sum((day.surcharge for day in days), Decimal(0))
        steps = [Step(step.rule, f"{day.day.date}: {step.text}") for day in days for step in day.steps]
        steps.append(Step(messaging.policy().rule, f"The surcharges come to ${total:,.0f}."))
        return {
            "surcharge": f"{total:.0f}",
            "notices": [day.day.date.isoformat() for day in days if day.number],
            "steps": shown_steps(tuple(steps)),
        }
