"""The field types and the answer shape that the kinds share."""

from abc import abstractmethod
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, PlainValidator

from desk.rules.prices import parse_price, show_price
from desk.rules.terms import Proposal, Quote, Step, Venue, Window

Answer = dict[str, object]

# The holiday calendar ends with 2100, and a deadline can fall in the year after its trade.
FIRST_YEAR, LAST_YEAR = 1970, 2099


class BadLine(Exception):
    """A line that cannot be answered. The message starts with the field at fault, if there is one."""


def _decimal(value: object) -> Decimal:
    if not isinstance(value, str):
        raise ValueError('Write a decimal as a string, such as "6.4575".')
    return parse_price(value)


def _positive(value: Decimal) -> Decimal:
    if value <= 0:
        raise ValueError("It must be more than zero.")
    return value


def _not_negative(value: Decimal) -> Decimal:
    if value < 0:
        raise ValueError("It cannot be negative.")
    return value


def _instant(value: object) -> datetime:
    shape = 'Write an ISO 8601 time with an offset, such as "2026-03-03T10:00:00-06:00".'
    if not isinstance(value, str):
        raise ValueError(shape)
    try:
        instant = datetime.fromisoformat(value.upper())
    except ValueError:
        raise ValueError(f"This is not a valid time. {shape}") from None
    if instant.tzinfo is None:
        raise ValueError(f"This time has no offset. {shape}")
    if not FIRST_YEAR <= instant.year <= LAST_YEAR:
        raise ValueError(f"The year must be from {FIRST_YEAR} to {LAST_YEAR}.")
    return instant.astimezone(UTC)


Figure = Annotated[Decimal, PlainValidator(_decimal)]
Positive = Annotated[Figure, AfterValidator(_positive)]
NotNegative = Annotated[Figure, AfterValidator(_not_negative)]
Instant = Annotated[datetime, PlainValidator(_instant)]


class Fields(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Question(Fields):
    """The fields of one kind of line."""

    @abstractmethod
    def answer(self) -> Answer:
        """Raises BadLine if the fields contradict each other."""


class QuoteFields(Fields):
    at: Instant
    bid: Figure | None = None
    ask: Figure | None = None

    def quote(self) -> Quote:
        return Quote(self.at, self.bid, self.ask)


def trade_answer(window: Window, proposal: Proposal, venue: Venue) -> Answer:
    def shown(price: Decimal | None) -> str | None:
        return None if price is None else show_price(price)

    return {
        "timely": window.timely,
        "deadline": window.deadline.astimezone(venue.zone).isoformat(),
        "reference_price": shown(proposal.reference_price),
        "outcome": proposal.outcome.value,
        "adjusted_price": shown(proposal.adjusted_price),
        "low": shown(proposal.low),
        "high": shown(proposal.high),
        "edition": proposal.edition,
        "warnings": list(proposal.warnings),
        "steps": shown_steps(window.steps + proposal.steps),
    }


def shown_steps(steps: tuple[Step, ...]) -> list[dict[str, str]]:
    return [{"rule": step.rule, "text": step.text} for step in steps]
