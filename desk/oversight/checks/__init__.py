"""The checks that every loaded trade is put to."""

from desk.oversight.checks import halts, off_exchange, spikes

TRADE_CHECKS = [halts.CHECK, spikes.CHECK, off_exchange.CHECK]
