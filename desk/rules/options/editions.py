"""Rule 521's tables and figures, by the date they are in force."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from types import MappingProxyType
from typing import Any

from desk.rulebooks import read_editions
from desk.rules.instants import utc
from desk.rules.terms import Venue


@dataclass(frozen=True)
class Row:
    """A band that ends short of `below`, or at `up_to`. The last has neither."""

    label: str
    amount: Decimal
    below: Decimal | None = None
    up_to: Decimal | None = None


@dataclass(frozen=True)
class Table:
    title: str
    citation: str
    label_heading: str
    amount_heading: str
    rows: tuple[Row, ...]

    def row(self, value: Decimal | int) -> Row:
        for row in self.rows:
            if (row.below is not None and value < row.below) or (
                row.up_to is not None and value <= row.up_to
            ):
                return row
        return self.rows[-1]


@dataclass(frozen=True)
class EventThresholds:
    worst_adjustment: Decimal
    penalty: Decimal
    contracts: Decimal
    notional: Decimal
    transactions: Decimal
    sum_percent: Decimal
    one_percent: Decimal


@dataclass(frozen=True)
class OptionalEdition:
    title: str
    suggested_date: date
    citation: str


@dataclass(frozen=True)
class Rulebook:
    edition: str
    effective: date
    customer_adjustment: bool
    wide: Table
    obvious: Table
    obvious_adjustment: Table
    size_modifier: Table
    catastrophic: Table
    catastrophic_adjustment: Table
    customer_window: timedelta
    non_customer_window: timedelta
    linkage_customer_window: timedelta
    linkage_non_customer_window: timedelta
    next_morning_at: time
    expiry_window: timedelta
    closes_at: time
    appeal_window: timedelta
    appeal_same_day_until: time
    appeal_fee: Decimal
    look_back: timedelta
    mass_customer_trades: int
    mass_customer_span: timedelta
    after_print: timedelta
    underlying_width: Decimal
    underlying_times_average: int
    sample_every: timedelta
    sample_either_side: timedelta
    event: EventThresholds
    citations: Mapping[str, str]

    @property
    def tables(self) -> tuple[Table, ...]:
        return (
            self.wide,
            self.obvious,
            self.obvious_adjustment,
            self.size_modifier,
            self.catastrophic,
            self.catastrophic_adjustment,
        )


def rulebook(on: date, customer_adjustment: bool = False) -> Rulebook:
    """The edition in force on a New York date. The earliest edition covers all earlier dates."""
    editions = _editions(customer_adjustment)
    return next((edition for edition in reversed(editions) if edition.effective <= on), editions[0])


def rulebook_at(instant: datetime, customer_adjustment: bool = False) -> Rulebook:
    return rulebook(utc(instant).astimezone(Venue.OPTIONS.zone).date(), customer_adjustment)


@cache
def _editions(customer_adjustment: bool) -> tuple[Rulebook, ...]:
    return tuple(_rulebook(figures, customer_adjustment) for figures in read_editions("options"))


def _rulebook(figures: dict[str, Any], customer_adjustment: bool) -> Rulebook:
    windows, appeal, underlying = figures["windows"], figures["appeal"], figures["underlying"]
    optional = figures["customer_adjustment"]
    tables = {name: _table(table) for name, table in figures["tables"].items()}
    citations = figures["citations"] | {name: table.citation for name, table in tables.items()}
    if customer_adjustment:
        citations["customer"] = optional["citation"]
    return Rulebook(
        edition=optional["title"] if customer_adjustment else figures["edition"],
        effective=figures["effective"],
        customer_adjustment=customer_adjustment,
        customer_window=timedelta(minutes=windows["customer_minutes"]),
        non_customer_window=timedelta(minutes=windows["non_customer_minutes"]),
        linkage_customer_window=timedelta(minutes=windows["linkage_customer_minutes"]),
        linkage_non_customer_window=timedelta(minutes=windows["linkage_non_customer_minutes"]),
        next_morning_at=windows["next_morning_at"],
        expiry_window=timedelta(minutes=windows["expiry_minutes"]),
        closes_at=windows["closes_at"],
        appeal_window=timedelta(minutes=appeal["minutes"]),
        appeal_same_day_until=appeal["same_day_until"],
        appeal_fee=Decimal(appeal["fee"]),
        look_back=timedelta(seconds=figures["theoretical_price"]["look_back_seconds"]),
        mass_customer_trades=figures["mass_customer"]["trades"],
        mass_customer_span=timedelta(minutes=figures["mass_customer"]["minutes"]),
        after_print=timedelta(seconds=underlying["after_print_seconds"]),
        underlying_width=Decimal(underlying["minimum_width"]),
        underlying_times_average=underlying["times_average"],
        sample_every=timedelta(seconds=underlying["sample_seconds"]),
        sample_either_side=timedelta(minutes=underlying["either_side_minutes"]),
        event=EventThresholds(**{name: Decimal(value) for name, value in figures["market_event"].items()}),
        citations=MappingProxyType(citations),
        **tables,
    )


def _table(table: dict[str, Any]) -> Table:
    rows = tuple(
        Row(row["label"], **{name: Decimal(value) for name, value in row.items() if name != "label"})
        for row in table["rows"]
    )
    return Table(table["title"], table["citation"], table["label_heading"], table["amount_heading"], rows)


CUSTOMER_ADJUSTMENT = OptionalEdition(**read_editions("options")[-1]["customer_adjustment"])
