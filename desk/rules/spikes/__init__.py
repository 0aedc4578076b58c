"""SPIKES Volatility Index futures (Chapter 83)."""

from desk.rules.spikes.editions import Spec, spec
from desk.rules.spikes.hours import Halt, Session, market_halt, session_at, sessions, tas_session, trading_day
from desk.rules.spikes.months import Expiry, expiry, listed_months
from desk.rules.spikes.prices import CashSettlement, Limits, TasPrice, cash_settlement, limits, tas_price

__all__ = [
    "CashSettlement",
    "Expiry",
    "Halt",
    "Limits",
    "Session",
    "Spec",
    "TasPrice",
    "cash_settlement",
    "expiry",
    "limits",
    "listed_months",
    "market_halt",
    "session_at",
    "sessions",
    "spec",
    "tas_price",
    "tas_session",
    "trading_day",
]
