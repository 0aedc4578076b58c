"""When SPIKES trades. A session or a halt includes its first instant and not its last."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from desk.rules.calendar import DAY, Calendar
from desk.rules.instants import show_time, utc
from desk.rules.spikes.editions import spec
from desk.rules.terms import Step


@dataclass(frozen=True)
class Session:
    name: str
    starts_at: datetime
    ends_at: datetime
    extended: bool = False

    def holds(self, instant: datetime) -> bool:
        return self.starts_at <= instant < self.ends_at


@dataclass(frozen=True)
class Halt:
    """`ends_at` is None where the decline halts nothing."""

    ends_at: datetime | None
    step: Step


def sessions(day: date, calendar: Calendar) -> tuple[Session, ...]:
    """A trading day's sessions in order. An early close cuts short or removes those that it reaches."""
    if not calendar.is_open(day):
        return ()
    terms = spec(day)
    usual = (
        ("Overnight", calendar.at(day - DAY, terms.day_starts_at), terms.regular[0], True),
        ("Regular", calendar.at(day, terms.regular[0]), terms.regular[1], False),
        ("Afternoon", calendar.at(day, terms.afternoon[0]), terms.afternoon[1], True),
    )
    cut = (Session(name, start, calendar.close(day, end), extended) for name, start, end, extended in usual)
    return tuple(session for session in cut if session.starts_at < session.ends_at)


def trading_day(instant: datetime, calendar: Calendar) -> date:
    return calendar.trading_day(instant, spec(calendar.local_date(instant)).day_starts_at)


def session_at(instant: datetime, calendar: Calendar) -> Session | None:
    day = trading_day(instant, calendar)
    return next((session for session in sessions(day, calendar) if session.holds(instant)), None)


def tas_session(day: date, calendar: Calendar) -> Session:
    start, end = spec(day).tas_hours
    return Session("Trade at settlement", calendar.at(day, start), calendar.close(day, end))


def market_halt(level: int, declined_at: datetime, calendar: Calendar) -> Halt:
    """The halt that follows a fall in the S&P 500 to level 1, 2 or 3."""
    day = calendar.local_date(declined_at)
    terms, session = spec(day), session_at(declined_at, calendar)
    decline = (
        f"A level {level} decline ({terms.halt_percents[level]}%) at {show_time(declined_at, calendar.venue)}"
    )
    if session is None or session.extended:
        return Halt(None, terms.step("halts", f"{decline} is outside regular hours, so it halts nothing."))
    if level == max(terms.halt_percents):
        # Rule 83.7 makes one trading session of a day's extended and regular hours.
        end = sessions(day, calendar)[-1].ends_at
        return Halt(end, terms.step("halts", f"{decline} halts trading for the rest of the trading day."))
    early = session.ends_at < calendar.at(day, terms.regular[1])
    latest = terms.halts_until_on_early_close if early else terms.halts_until
    if declined_at > calendar.at(day, latest):
        text = f"{decline} is after {latest:%H:%M} Chicago time, so it halts nothing."
        return Halt(None, terms.step("halts", text))
    end = utc(declined_at) + timedelta(minutes=terms.halt_minutes)
    until = show_time(end, calendar.venue, declined_at)
    return Halt(end, terms.step("halts", f"{decline} halts trading until {until}."))
