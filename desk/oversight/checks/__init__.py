"""The checks that every loaded trade is put to."""

from desk.oversight.checks import halts, off_exchange, operators, self_trades, spikes

TRADE_CHECKS = [halts.CHECK, spikes.CHECK, operators.CHECK, self_trades.CHECK, off_exchange.CHECK]
