from datetime import date
from typing import Any

from desk.core.http import TimedRequest
from desk.market.calendar import calendar_of
from desk.rules.terms import Venue
from desk.settlements.forms import DayForm


def chosen(request: TimedRequest, default: date | None) -> dict[str, Any]:
    """The day asked for, else `default`, else today; with the trading days on either side."""
    calendar = calendar_of(Venue.FUTURES)
    today = calendar.local_date(request.now)
    form = DayForm(request.GET)
    day = form.cleaned_data["day"] if form.is_valid() else default or today
    later = calendar.next_open(day)
    return {"day": day, "earlier": calendar.previous_open(day), "later": later if later <= today else None}
