"""Which months trade, and when each ends. A month is named by its first day."""

from calendar import FRIDAY
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from desk.rules.calendar import Calendar
from desk.rules.spikes.editions import spec
from desk.rules.symbols import MONTH_CODES
from desk.rules.terms import Step


@dataclass(frozen=True)
class Expiry:
    """The final settlement date is also the last trading day."""

    month: date
    final_settlement_date: date
    trading_ends_at: datetime
    last_tas_day: date
    cash_moves_on: date
    steps: tuple[Step, ...]

    @property
    def symbol(self) -> str:
        return f"{spec(self.month).code}{MONTH_CODES[self.month.month - 1]}{self.month.year % 10}"


def show_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%b %Y}"


def months_after(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def expiry(month: date, calendar: Calendar) -> Expiry:
    """The standard calendar's holidays are the scheduled ones. A closure that staff added is unscheduled."""
    terms, scheduled = spec(month), Calendar(calendar.venue)
    following = months_after(month, 1)
    friday = following + timedelta(days=(FRIDAY - following.weekday()) % 7, weeks=2)
    day = friday - timedelta(days=terms.days_before_options)
    texts = [
        f"The next month’s third Friday is {friday.day} {friday:%b %Y}, and "
        f"{terms.days_before_options} days before it is {show_day(day)}."
    ]
    if holiday := next((each for each in (day, friday) if not scheduled.is_open(each)), None):
        day = scheduled.previous_open(day)
        texts.append(
            f"{show_day(holiday)} is a holiday ({scheduled.why_closed(holiday)}), "
            f"so settlement moves back to {show_day(day)}."
        )
    if not calendar.is_open(day):
        day = calendar.next_open(day)
        texts.append(f"The exchange has closed on that day, so settlement moves on to {show_day(day)}.")
    texts.append(
        f"The {month:%b %Y} contract trades until {terms.trading_ends_at:%H:%M} Chicago time "
        f"on {show_day(day)}, its final settlement date."
    )
    return Expiry(
        month=month,
        final_settlement_date=day,
        trading_ends_at=calendar.at(day, terms.trading_ends_at),
        last_tas_day=calendar.previous_open(day),
        cash_moves_on=calendar.next_open(day),
        steps=tuple(terms.step("expiry", text) for text in texts),
    )


def listed_months(day: date, calendar: Calendar) -> tuple[Expiry, ...]:
    """The months of a trading day. A new one joins in the evening after the front month settles."""
    front = day.replace(day=1)
    if expiry(front, calendar).final_settlement_date < day:
        front = months_after(front, 1)
    return tuple(expiry(months_after(front, n), calendar) for n in range(spec(day).months_listed))
