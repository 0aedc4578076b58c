"""The contract's figures, by the date they are in force."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from functools import cache
from typing import Any

from desk.rulebooks import read_editions
from desk.rules.terms import Step


@dataclass(frozen=True)
class Spec:
    edition: str
    effective: date
    code: str
    name: str
    multiplier: int
    tick: Decimal
    spread_tick: Decimal
    block_tick: Decimal
    final_tick: Decimal
    months_listed: int
    day_starts_at: time
    regular: tuple[time, time]
    afternoon: tuple[time, time]
    days_before_options: int
    trading_ends_at: time
    upper_percent: int
    lower_percent: int
    halt_percents: Mapping[int, int]
    halt_minutes: int
    halts_until: time
    halts_until_on_early_close: time
    tas_code: str
    tas_hours: tuple[time, time]
    tas_range: Decimal
    tas_tick: Decimal
    citations: Mapping[str, str]

    def step(self, subject: str, text: str) -> Step:
        return Step(self.citations[subject], text)


def spec(on: date = date.max) -> Spec:
    """The edition in force on a date. The earliest edition covers all earlier dates."""
    editions = _editions()
    return next((edition for edition in reversed(editions) if edition.effective <= on), editions[0])


@cache
def _editions() -> tuple[Spec, ...]:
    return tuple(_spec(figures) for figures in read_editions("spikes"))


def _spec(figures: dict[str, Any]) -> Spec:
    hours, halts, tas = figures["hours"], figures["halts"], figures["tas"]
    return Spec(
        edition=figures["edition"],
        effective=figures["effective"],
        **figures["contract"],
        **figures["expiry"],
        **figures["limits"],
        day_starts_at=hours["day_starts_at"],
        regular=tuple(hours["regular"]),
        afternoon=tuple(hours["afternoon"]),
        halt_percents=dict(enumerate(halts["percents"], start=1)),
        halt_minutes=halts["minutes"],
        halts_until=halts["until"],
        halts_until_on_early_close=halts["until_on_early_close"],
        tas_code=tas["code"],
        tas_hours=tuple(tas["hours"]),
        tas_range=tas["range"],
        tas_tick=tas["tick"],
        citations=figures["citations"],
    )
