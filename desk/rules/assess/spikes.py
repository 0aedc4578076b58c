"""The kind `spikes`."""

import re
from datetime import date
from typing import Annotated

from pydantic import PlainValidator

from desk.rules import spikes
from desk.rules.assess.fields import FIRST_YEAR, LAST_YEAR, Answer, BadLine, Positive, Question, shown_steps
from desk.rules.calendar import Calendar
from desk.rules.prices import show_price
from desk.rules.terms import Venue


def _month(value: object) -> date:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", value):
        raise ValueError('Write the year and month, such as "2026-05".')
    if not FIRST_YEAR <= int(value[:4]) <= LAST_YEAR:
        raise ValueError(f"The year must be from {FIRST_YEAR} to {LAST_YEAR}.")
    return date.fromisoformat(f"{value}-01")


class SpikesQuestion(Question):
    month: Annotated[date, PlainValidator(_month)]
    prior_settlement: Positive

    def answer(self) -> Answer:
        ends = spikes.expiry(self.month, Calendar(Venue.FUTURES))
        band = spikes.limits(self.prior_settlement, spikes.spec(self.month))
        if band.lower > band.upper:
            raise BadLine("prior_settlement: It is so small that no price on the tick is within its limits.")
        return {
            "final_settlement_date": ends.final_settlement_date.isoformat(),
            "trading_ends_at": ends.trading_ends_at.astimezone(Venue.FUTURES.zone).isoformat(),
            "lower_limit": show_price(band.lower),
            "upper_limit": show_price(band.upper),
            "steps": shown_steps(ends.steps + band.steps),
        }
