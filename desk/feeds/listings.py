"""Finds the instrument that a symbol means, creating it if its product is listed."""

from dataclasses import dataclass
from datetime import time

from desk.feeds.database import take_turn
from desk.market.models import Instrument, Product
from desk.rules.symbols import Contract


@dataclass(frozen=True, slots=True)
class Listing:
    instrument_id: int
    symbol: str
    venue: str
    eighths: bool
    day_starts_at: time | None


def listing_of(contract: Contract) -> Listing:
    instrument = Instrument.objects.select_related("product").filter(symbol=contract.symbol).first()
    if instrument is None:
        product = _product_of(contract)
        # Two loads that created the same symbols in different orders would deadlock.
        take_turn("instruments")
        instrument, _ = Instrument.objects.get_or_create(
            symbol=contract.symbol, defaults={"product": product}
        )
    product = instrument.product
    return Listing(instrument.pk, instrument.symbol, product.venue, product.eighths, product.day_starts_at)


def _product_of(contract: Contract) -> Product:
    symbol, root = contract.symbol, contract.root
    product = Product.objects.filter(code=root).first()
    if product is None:
        raise ValueError(
            f"{symbol} is not listed: there is no product {root}. "
            "An administrator can list it on the Products page."
        )
    if product.is_option and not contract.right:
        raise ValueError(
            f"{symbol} is a future, but the Products page lists {root} as options. "
            f"Add C or P and the strike, as in {symbol} C0750."
        )
    if contract.right and not product.is_option:
        raise ValueError(
            f"{symbol} is an option, but {root} is listed as futures. "
            "Options have a product code of their own, which an administrator lists on the Products page."
        )
    return product
