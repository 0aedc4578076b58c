"""Turns a day's readings into findings: one for each firm that holds part of the position."""

from collections.abc import Iterator
from datetime import date, datetime, time

from desk.core import text
from desk.oversight import operations
from desk.oversight.models import Finding
from desk.oversight.positions.queries import Holder, readings
from desk.rules.calendar import Calendar
from desk.rules.conduct.positions import Holding, Reading, Standing, show_position
from desk.rules.terms import Step

# The kind of finding for each standing that has one, and the end of its summary.
_KINDS = {
    Standing.OVER: ("position_limit", "{shown}, over the limit of {level:,}"),
    Standing.UNKNOWN: ("position_unknown", "whether it kept to the limit cannot be determined"),
    Standing.ACCOUNTABLE: ("position_accountability", "{shown}, over the accountability level of {level:,}"),
    Standing.REPORTABLE: ("position_reportable", "{shown}, which reaches the reportable level of {level:,}"),
}
# A file gives no time of day, so a finding is dated at the futures venue's last close.
_CLOSE = time(16)


def check(days: set[date], calendar: Calendar, now: datetime) -> None:
    """A day's positions also settle the next day's grace, so that day is checked again too."""
    days = days | {calendar.next_open(day) for day in days}
    found = [finding for day in sorted(days) for finding in _findings(day, calendar)]
    operations.clear(Finding.objects.filter(subject__in=map(_subject, days)), now, keep=found)
    operations.raise_findings(found, now)


def _subject(day: date) -> str:
    return f"positions:{day}"


def _findings(day: date, calendar: Calendar) -> Iterator[Finding]:
    # Being reportable is no breach, so only the first day of a run is brought to staff.
    known = {
        (holder, reading.key)
        for holder, reading in readings(calendar.previous_open(day), calendar)
        if reading.standing is Standing.REPORTABLE
    }
    for holder, reading in readings(day, calendar):
        if reading.standing not in _KINDS or (holder, reading.key) in known:
            continue
        kind, verdict = _KINDS[reading.standing]
        verdict = verdict.format(shown=reading.shown, level=reading.level)
        who = f"Parent group {holder.name}" if holder.is_group else holder.name
        for firm in sorted({each.firm for each in reading.holdings if each.long or each.short}):
            yield Finding(
                kind=kind,
                occurrence=f"{day}/{reading.key}/{firm}",
                firm=firm,
                subject=_subject(day),
                at=calendar.close(day, _CLOSE),
                summary=f"{who} at the close on {text.day(day)}. {reading.measure}: {verdict}.",
                rule=reading.steps[0].rule,
                steps=_working(holder, reading, firm),
            )


def _working(holder: Holder, reading: Reading, firm: str) -> list[Step]:
    basis, *rest = reading.steps
    own = "; ".join(_described(each) for each in reading.holdings if each.firm == firm)
    steps = [basis, Step(basis.rule, f"{firm} holds {own}.")]
    if others := "; ".join(
        f"{each.firm} {_described(each)}" for each in reading.holdings if each.firm != firm
    ):
        counted = f"The other firms in parent group {holder.name} count with it"
        steps.append(Step(basis.rule, f"{counted}: {others}.", f"{counted}."))
    return [*steps, *rest]


def _described(holding: Holding) -> str:
    words = f"{holding.contract.symbol}, {holding.long:,} long and {holding.short:,} short"
    if not holding.contract.right:
        return words
    if holding.delta is None:
        return f"{words} with no delta"
    return f"{words} at delta {holding.delta.normalize():f} ({show_position(holding.equivalent)})"
