"""Filings that reached the exchange by other means, as when the desk itself was down."""
