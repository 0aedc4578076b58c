from datetime import date, datetime, time

from django.db import transaction

from desk.accounts.access import require
from desk.accounts.models import User
from desk.audit.operations import entry, record
from desk.core import text
from desk.core.errors import Refused
from desk.deadlines import operations as deadlines
from desk.market import hooks
from desk.market.calendar import calendar_key, calendar_of
from desk.market.models import Closure, Trade
from desk.market.operations.common import EDITORS, given, take_turn
from desk.rules.calendar import Calendar


@transaction.atomic
def add_closure(
    venue: str, day: date, reason: str, *, closes_at: time | None = None, by: User, now: datetime
) -> Closure:
    """Close a venue for a day, or with `closes_at` close it early, and move the open deadlines."""
    require(by, *EDITORS)
    reason = given(reason)
    if len(reason) > 200:
        raise Refused("Keep the reason to 200 characters.", field="reason")
    take_turn("calendar")
    calendar = calendar_of(venue)
    if why := calendar.why_closed(day):
        raise Refused(f"The venue is already closed on {text.day(day)} ({why}).", field="day")
    if day in calendar.early_closes:
        raise Refused(f"{text.day(day)} already has an early close. Remove that first.", field="day")
    if day < calendar.local_date(now):
        _check_against_tape(calendar, day, closes_at)
    closure = Closure.objects.create(venue=venue, day=day, closes_at=closes_at, reason=reason)
    _announce("closure.added", closure, f"Added {closure}. Reason: {reason}", by=by, now=now)
    return closure


@transaction.atomic
def remove_closure(closure: Closure, reason: str, *, by: User, now: datetime) -> None:
    require(by, *EDITORS)
    reason = given(reason)
    take_turn("calendar")
    removed, _ = Closure.objects.filter(pk=closure.pk).delete()
    if not removed:
        raise Refused("That closure has already been removed.")
    _announce("closure.removed", closure, f"Removed {closure}. Reason: {reason}", by=by, now=now)


def _check_against_tape(calendar: Calendar, day: date, closes_at: time | None) -> None:
    """A closure may be entered after the event, unless the venue was trading at the time."""
    shut = calendar.at(day, closes_at or time.min)
    trades = Trade.objects.filter(venue=calendar.venue, trading_day=day, kind=Trade.Kind.REGULAR)
    if last := trades.filter(executed_at__gt=shut).order_by("executed_at").last():
        raise Refused(
            f"The venue was open: the tape has a trade at {text.when(last.executed_at, calendar.venue)}.",
            field="closes_at" if closes_at else "day",
        )


def _announce(action: str, closure: Closure, words: str, *, by: User, now: datetime) -> None:
    data = {"day": closure.day, "closes_at": closure.closes_at}
    record(entry(action, calendar_key(closure.venue), words, by=by, at=now, data=data))
    # Parties may read why a deadline moved, so the reason that staff typed stays out of it.
    change = "added" if action == "closure.added" else "removed"
    deadlines.recount(closure.venue, reason=f"the exchange {change} {closure}.", by=by, now=now)
    hooks.calendar_changed(closure.venue, closure.day, now)
