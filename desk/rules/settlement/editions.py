"""The settlement rules' figures, by the date they are in force."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from functools import cache
from types import MappingProxyType
from typing import Any

from desk.rulebooks import read_editions
from desk.rules.calendar import Calendar
from desk.rules.settlement.facts import Period
from desk.rules.terms import Venue


@dataclass(frozen=True)
class Hours:
    """A settlement period on the Chicago clock."""

    start: time
    end: time
    citation: str = ""

    def on(self, day: date) -> Period:
        """A period that ends at 13:14:59 includes a trade at 13:14:59.500."""
        calendar = Calendar(Venue.FUTURES)
        return Period(calendar.at(day, self.start), calendar.at(day, self.end.replace(microsecond=999_999)))


@dataclass(frozen=True)
class Rules:
    edition: str
    effective: date
    roll_after_days: int
    carry_year: int
    option_year: int
    periods: Mapping[str, Hours]
    citations: Mapping[str, str]


def rules(on: date) -> Rules:
    """The edition in force on a Chicago date. The earliest edition covers all earlier dates."""
    editions = _editions()
    return next((edition for edition in reversed(editions) if edition.effective <= on), editions[0])


def rules_for(period: Period) -> Rules:
    return rules(Calendar(Venue.FUTURES).local_date(period.end))


def periods(on: date) -> Mapping[str, Hours]:
    """The default periods: commodity, financial, options, spikes and spikes_expiring."""
    return rules(on).periods


@cache
def _editions() -> tuple[Rules, ...]:
    return tuple(_rules(figures) for figures in read_editions("settlement"))


def _rules(figures: dict[str, Any]) -> Rules:
    citations = {name: figures[name]["citation"] for name in ("lead_month", "carry", "options")}
    return Rules(
        edition=figures["edition"],
        effective=figures["effective"],
        roll_after_days=figures["lead_month"]["roll_after_days"],
        carry_year=figures["carry"]["days_in_year"],
        option_year=figures["options"]["days_in_year"],
        periods=MappingProxyType({name: Hours(**hours) for name, hours in figures["periods"].items()}),
        citations=MappingProxyType(citations | figures["citations"]),
    )
