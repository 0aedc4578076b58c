"""The kinds `options` and `market_event`."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from desk.rules import options
from desk.rules.assess.fields import (
    Answer,
    BadLine,
    Fields,
    Instant,
    NotNegative,
    Question,
    QuoteFields,
    shown_steps,
    trade_answer,
)
from desk.rules.calendar import Calendar
from desk.rules.prices import show_price
from desk.rules.terms import Side, Venue


def _day(value: object) -> date:
    try:
        return date.fromisoformat(value if isinstance(value, str) else "")
    except ValueError:
        raise ValueError('Write a date, such as "2026-03-20".') from None


def _dollars(value: object) -> Decimal:
    """A market-wide total, which may pass the limit on a price."""
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{1,18}(\.[0-9]{1,9})?", value):
        raise ValueError('Write dollars, not negative, as a string, such as "2500000.00".')
    return Decimal(value)


Day = Annotated[date, PlainValidator(_day)]
Dollars = Annotated[Decimal, PlainValidator(_dollars)]
Size = Annotated[int, Field(ge=1, lt=10**9)]
Count = Annotated[int, Field(ge=0, lt=10**18)]


class InterestFields(Fields):
    customer: bool = False
    limit: NotNegative | None = None


class OptionQuoteFields(QuoteFields):
    bid: NotNegative | None = None
    ask: NotNegative | None = None


class OptionsQuestion(Question):
    ground: Literal["obvious", "catastrophic"]
    side: Literal["buy", "sell"]
    price: NotNegative
    quantity: Size
    executed_at: Instant
    form_at: Instant
    buyer: InterestFields | None = None
    seller: InterestFields | None = None
    quotes: list[OptionQuoteFields] = []
    order_received_at: Instant | None = None
    theoretical_price: NotNegative | None = None
    expires: Day | None = None
    opening: bool = False
    halted: bool = False
    limit_state: bool = False
    linkage: bool = False
    origin_filed_at: Instant | None = None
    mass_customer: bool = False
    market_event: bool = False
    customer_adjustment: bool = False

    def answer(self) -> Answer:
        calendar = Calendar(Venue.OPTIONS)
        if self.form_at < self.executed_at:
            raise BadLine("form_at: The form cannot come before the execution.")
        if self.order_received_at and self.order_received_at > self.executed_at:
            raise BadLine("order_received_at: The order cannot be received after its execution.")
        if self.expires and self.expires < calendar.local_date(self.executed_at):
            raise BadLine("expires: The series cannot expire before the execution.")
        facts = self._facts()
        timing = options.window(
            facts.ground,
            self.executed_at,
            self.form_at,
            calendar=calendar,
            customer=(facts.buyer if facts.side is Side.BUY else facts.seller).customer,
            linkage=self.linkage,
            origin_filed_at=self.origin_filed_at,
            expires=self.expires,
        )
        return trade_answer(timing, options.propose(facts), Venue.OPTIONS)

    def _facts(self) -> options.Facts:
        buyer, seller = self.buyer or InterestFields(), self.seller or InterestFields()
        return options.Facts(
            ground=options.Ground(self.ground),
            side=Side(self.side),
            price=self.price,
            quantity=self.quantity,
            executed_at=self.executed_at,
            buyer=options.Interest(buyer.customer, buyer.limit),
            seller=options.Interest(seller.customer, seller.limit),
            order_received_at=self.order_received_at,
            quotes=tuple(quote.quote() for quote in self.quotes),
            theoretical_price=self.theoretical_price,
            opening=self.opening,
            halted=self.halted,
            limit_state=self.limit_state,
            mass_customer=self.mass_customer,
            market_event=self.market_event,
            customer_adjustment=self.customer_adjustment,
        )


class EventTradeFields(Fields):
    price: NotNegative
    quantity: Size
    multiplier: Size


class TotalsFields(Fields):
    penalty: Dollars = Decimal(0)
    contracts: Count = 0
    notional: Dollars = Decimal(0)
    transactions: Count = 0


class MarketEventQuestion(Question):
    trades: list[EventTradeFields]
    elsewhere: TotalsFields | None = None

    def answer(self) -> Answer:
        away = self.elsewhere or TotalsFields()
        test = options.market_event(
            (options.EventTrade(trade.price, trade.quantity, trade.multiplier) for trade in self.trades),
            options.Totals(away.penalty, away.contracts, away.notional, away.transactions),
        )
        return {
            "significant": test.significant,
            "penalty": show_price(test.penalty, places=0),
            "percent_sum": show_price(test.percent_sum),
            "steps": shown_steps(test.steps),
        }
