from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from django.db.models import Q

from desk.rules.terms import Venue


@dataclass(frozen=True)
class Period:
    """Whole days, both ends included, on each venue's own clock. With no `venue`, both."""

    first: date
    last: date
    venue: str = ""
    weekly: bool = False

    def holds(self, instant: str, venue: str = "venue", *, from_start: bool = False) -> Q:
        """Matches rows by the fields with these names. `from_start` takes in everything earlier too."""
        found = Q()
        for each in [Venue(self.venue)] if self.venue else Venue:
            within = Q(**{venue: each, f"{instant}__lt": _midnight(self.last + timedelta(days=1), each)})
            if not from_start:
                within &= Q(**{f"{instant}__gte": _midnight(self.first, each)})
            found |= within
        return found

    def bucket(self, instant: datetime, venue: str) -> date:
        """The day, or the Monday of its week."""
        day = instant.astimezone(Venue(venue).zone).date()
        return day - timedelta(days=day.weekday()) if self.weekly else day


def _midnight(day: date, venue: Venue) -> datetime:
    return datetime.combine(day, time(), venue.zone)
