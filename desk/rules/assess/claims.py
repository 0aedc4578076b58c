"""The kind `claim`."""

from typing import Literal

from pydantic import Field

from desk.rules.assess.fields import Answer, Instant, Question, shown_steps
from desk.rules.calendar import Calendar
from desk.rules.claims import count
from desk.rules.terms import Venue


class ClaimQuestion(Question):
    step: Literal["file", "respond", "pay", "arbitrate"]
    start: Instant = Field(alias="from")

    def answer(self) -> Answer:
        counted = count(self.step, self.start, Calendar(Venue.FUTURES))
        return {
            "last_day": counted.last_day.isoformat(),
            "deadline": counted.due_at.astimezone(Venue.FUTURES.zone).isoformat(),
            "steps": shown_steps(counted.steps),
        }
