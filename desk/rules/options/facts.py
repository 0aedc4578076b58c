"""What Rule 521 needs to know about a trade."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from desk.rules.instants import utc
from desk.rules.terms import Quote, Side


class Ground(StrEnum):
    OBVIOUS = "obvious"
    CATASTROPHIC = "catastrophic"
    HALT = "halt"
    ERRONEOUS_PRINT = "erroneous_print"
    ERRONEOUS_QUOTE = "erroneous_quote"
    ELECTED_STOP = "elected_stop"
    LINKAGE = "linkage"
    EXCESS_SIZE = "excess_size"
    FROZEN_ORDER = "frozen_order"


@dataclass(frozen=True)
class Interest:
    """One side's order. A market order has no limit."""

    customer: bool = False
    limit: Decimal | None = None


@dataclass(frozen=True)
class NullifiedPrints:
    """A period for which an underlying market nullified executions, and when it said so."""

    first_at: datetime
    last_at: datetime
    notified_at: datetime


@dataclass(frozen=True)
class Facts:
    ground: Ground
    # The side in error.
    side: Side
    price: Decimal
    quantity: int
    executed_at: datetime
    buyer: Interest = Interest()
    seller: Interest = Interest()
    order_received_at: datetime | None = None
    # That instant is one agreed for an event, not the order's own: paragraph (e)(2).
    agreed_time: bool = False
    quotes: tuple[Quote, ...] = ()
    # The official's figure, used instead of the quotes.
    theoretical_price: Decimal | None = None
    opening: bool = False
    halted: bool = False
    limit_state: bool = False
    own_motion: bool = False
    mass_customer: bool = False
    market_event: bool = False
    # The optional 2022 edition is in force.
    customer_adjustment: bool = False
    nullified_prints: tuple[NullifiedPrints, ...] = ()
    underlying_quotes: tuple[Quote, ...] = ()
    # When the trade that elected the stop was nullified.
    stop_nullified_at: datetime | None = None
    disseminated_size: int | None = None
    # Contracts of the frozen quote or order that were filled before this trade.
    traded_before: int = 0
    # The official confirms the malfunction and its documentation.
    verified: bool = False
    away_nullified: bool = False
    away_price: Decimal | None = None

    @property
    def reference_instant(self) -> datetime:
        return utc(self.order_received_at or self.executed_at)
