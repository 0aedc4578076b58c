"""A trade with the rules applied to it, the same for both venues."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from desk.cases.models import Review
from desk.market.models import Party, Trade
from desk.rules.terms import Proposal, Side


@dataclass(frozen=True)
class Inputs:
    """What an official sets in place of the desk's own reading of the tape, or finds beyond it."""

    price: Decimal | None = None
    side: Side | None = None
    ground: str = ""
    own_motion: bool = False
    verified: bool = False
    size: int | None = None
    away_nullified: bool = False
    away_price: Decimal | None = None
    market_event: bool = False
    # For a participant's preview: nothing about the other side is used.
    blind: bool = False
    # Points in time agreed for an event: Rule 521(e)(2).
    reference_times: tuple[datetime, ...] = ()
    # Reference prices by instrument id, for a decision that spans contracts.
    prices: Mapping[int, Decimal] = field(default_factory=dict, hash=False)

    def price_for(self, trade: Trade) -> Decimal | None:
        return self.prices.get(trade.instrument_id, self.price)

    def agreed_time(self, trade: Trade) -> datetime | None:
        if not self.reference_times:
            return None
        return max((at for at in self.reference_times if at <= trade.executed_at), default=None)

    def reference_at(self, trade: Trade, party: Party) -> datetime:
        if agreed := self.agreed_time(trade):
            return agreed
        # A stop order reaches the market when it is elected, however long before that it was received.
        if party.order_at is None or party.stop is not None:
            return trade.executed_at
        return min(party.order_at, trade.executed_at)


@dataclass(frozen=True)
class Assessment:
    """`review` is unsaved for a trade that is only being looked at."""

    review: Review
    side: Side
    ground: str
    reference_at: datetime
    facts: object
    proposal: Proposal

    @property
    def trade(self) -> Trade:
        return self.review.trade

    @property
    def distance(self) -> Decimal | None:
        """How far above (or, if negative, below) the reference price the trade printed."""
        reference = self.proposal.reference_price
        return None if reference is None else self.trade.price - reference

    @property
    def beyond_threshold(self) -> bool:
        """Whether an option trade is far enough from its Theoretical Price to be an error on this side."""
        low, high = self.proposal.low, self.proposal.high
        if low is None or high is None:
            return False
        price: Decimal = self.trade.price
        return price >= high if self.side == Side.BUY else price <= low


def digest(assessments: Sequence[Assessment]) -> str:
    """Changes whenever the figures on a decision form would."""
    figures = []
    for each in assessments:
        proposal = each.proposal
        prices = [
            price and price.normalize() for price in (proposal.adjusted_price, proposal.low, proposal.high)
        ]
        figures.append(
            (each.review.pk, each.side.value, proposal.outcome.value, prices, proposal.adjusted_quantity)
        )
    return hashlib.sha256(repr(figures).encode()).hexdigest()[:24]
