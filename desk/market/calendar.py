from desk.market.models import Closure
from desk.rules.calendar import Calendar
from desk.rules.terms import Venue


def calendar_of(venue: str) -> Calendar:
    """The venue's calendar with the closures that staff have added."""
    closures = list(Closure.objects.filter(venue=venue).values_list("day", "closes_at"))
    return Calendar(
        Venue(venue),
        closures=frozenset(day for day, closes_at in closures if closes_at is None),
        early_closes={day: closes_at for day, closes_at in closures if closes_at is not None},
    )
