"""The checks that every loaded trade is put to."""

from desk.oversight.checks import halts, spikes

TRADE_CHECKS = [halts.CHECK, spikes.CHECK]
