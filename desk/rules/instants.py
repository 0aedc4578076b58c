"""Comparing and showing instants."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TypeVar

from desk.rules.terms import Print, Quote, Venue

Tick = TypeVar("Tick", Print, Quote)


def utc(instant: datetime) -> datetime:
    """Python adds and compares wall time within one zone, which is wrong across a clock change."""
    if instant.utcoffset() is None:
        raise ValueError("An instant needs a time zone.")
    return instant.astimezone(UTC)


def last_before(ticks: Iterable[Tick], instant: datetime) -> Tick | None:
    """The latest one strictly before `instant`. Of equal times, the later in the list wins."""
    limit = utc(instant)
    earlier = [tick for tick in ticks if utc(tick.at) < limit]
    return max(reversed(earlier), key=lambda tick: utc(tick.at), default=None)


def show_time(instant: datetime, venue: Venue, beside: datetime | None = None) -> str:
    """The time in the venue's zone, with the date too if that is not the date of `beside`."""
    zone = venue.zone
    local = utc(instant).astimezone(zone)
    text = f"{local.time().isoformat().removesuffix('000')} {local.tzname()}"
    if beside is not None and beside.astimezone(zone).date() == local.date():
        return text
    return f"{text} on {local.day} {local:%b %Y}"
