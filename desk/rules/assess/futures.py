"""The kind `futures`."""

from decimal import Decimal

from desk.rules.assess.fields import (
    Answer,
    BadLine,
    Fields,
    Figure,
    Instant,
    NotNegative,
    Positive,
    Question,
    QuoteFields,
    trade_answer,
)
from desk.rules.calendar import Calendar
from desk.rules.futures import Facts, NoBustRange, OtherMonth, Policy, ProductSpec, policy_at, propose, window
from desk.rules.terms import Print, Venue


class TradeFields(Fields):
    at: Instant
    price: Figure


class OtherMonthFields(TradeFields):
    symbol: str
    its_settlement: Figure


class FuturesQuestion(Question):
    product: str | None = None
    no_bust_range: NotNegative | None = None
    tick: Positive | None = None
    price: Figure
    executed_at: Instant
    form_at: Instant
    phoned_at: Instant | None = None
    order_received_at: Instant | None = None
    market_value: Figure | None = None
    trades: list[TradeFields] = []
    quotes: list[QuoteFields] = []
    other_month: OtherMonthFields | None = None
    prior_settlement: Figure | None = None
    quantity_only: bool = False
    off_exchange: bool = False

    def answer(self) -> Answer:
        if self.form_at < self.executed_at:
            raise BadLine("form_at: The form cannot come before the execution.")
        if self.order_received_at and self.order_received_at > self.executed_at:
            raise BadLine("order_received_at: The order cannot be received after its execution.")
        timing = window(self.executed_at, self.form_at, self.phoned_at)
        return trade_answer(timing, propose(self._facts()), Venue.FUTURES)

    def _facts(self) -> Facts:
        figures = policy_at(self.executed_at)
        spec = figures.products.get((self.product or "").strip().upper())
        tick, no_bust_range = self._tick_and_range(spec, figures)
        if spec:
            self._refuse_negative_prices(spec)
        calendar, starts_at = Calendar(Venue.FUTURES), (spec or figures).day_starts_at
        other = self.other_month
        return Facts(
            price=self.price,
            executed_at=self.executed_at,
            tick=tick,
            no_bust_range=no_bust_range,
            order_received_at=self.order_received_at,
            market_value=self.market_value,
            trades=tuple(Print(trade.at, trade.price) for trade in self.trades),
            quotes=tuple(quote.quote() for quote in self.quotes),
            other_month=OtherMonth(other.symbol, other.at, other.price, other.its_settlement)
            if other
            else None,
            prior_settlement=self.prior_settlement,
            day_start=calendar.trading_day_start(
                calendar.trading_day(self.executed_at, starts_at), starts_at
            ),
            quantity_only=self.quantity_only,
            off_exchange=self.off_exchange,
        )

    def _tick_and_range(self, spec: ProductSpec | None, figures: Policy) -> tuple[Decimal, NoBustRange]:
        given = None if self.no_bust_range is None else NoBustRange(amount=self.no_bust_range)
        if spec:
            return self.tick or spec.tick, given or spec.no_bust_range
        if self.tick and given:
            return self.tick, given
        if self.product is None and given:
            raise BadLine("tick: It is required with no_bust_range when there is no product.")
        if self.product is None and self.tick:
            raise BadLine("no_bust_range: It is required with tick when there is no product.")
        fault = "It is missing" if self.product is None else f"{self.product[:32]!r} is not in the rulebook"
        raise BadLine(
            f"product: {fault}. Use {' or '.join(figures.products)}, or give no_bust_range and tick."
        )

    def _refuse_negative_prices(self, spec: ProductSpec) -> None:
        prices = {name: getattr(self, name) for name in ("price", "market_value", "prior_settlement")}
        prices |= {f"trades[{n}].price": trade.price for n, trade in enumerate(self.trades)}
        for n, quote in enumerate(self.quotes):
            prices |= {f"quotes[{n}].bid": quote.bid, f"quotes[{n}].ask": quote.ask}
        if other := self.other_month:
            prices |= {"other_month.price": other.price, "other_month.its_settlement": other.its_settlement}
        for name, price in prices.items():
            if price is not None and price < 0:
                raise BadLine(f"{name}: A price in {spec.code} cannot be negative.")
