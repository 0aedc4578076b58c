"""SPIKES Volatility Index futures (Chapter 83)."""

from desk.rules.spikes.editions import Spec, spec

__all__ = ["Spec", "spec"]
