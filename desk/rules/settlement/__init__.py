"""Daily settlement prices. docs/rules-reference.md states how each point is read."""

from desk.rules.settlement.carry import index_carry, theoretical_value
from desk.rules.settlement.commodity import settle_commodity
from desk.rules.settlement.editions import Hours, periods, rules
from desk.rules.settlement.facts import Carry, Fill, Month, Period, Series, Settled, Spread, Tier
from desk.rules.settlement.financial import settle_financial
from desk.rules.settlement.lead import lead_month
from desk.rules.settlement.model import (
    MODEL_LIMITS,
    Point,
    black76,
    implied_volatility,
    intrinsic,
    volatility_at,
)
from desk.rules.settlement.options import settle_options, years_to
from desk.rules.settlement.working import nearest_tick

__all__ = [
    "MODEL_LIMITS",
    "Carry",
    "Fill",
    "Hours",
    "Month",
    "Period",
    "Point",
    "Series",
    "Settled",
    "Spread",
    "Tier",
    "black76",
    "implied_volatility",
    "index_carry",
    "intrinsic",
    "lead_month",
    "nearest_tick",
    "periods",
    "rules",
    "settle_commodity",
    "settle_financial",
    "settle_options",
    "theoretical_value",
    "volatility_at",
    "years_to",
]
