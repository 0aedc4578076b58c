from desk.market.models.listings import Closure, Instrument, Product, RangeSetting
from desk.market.models.tape import Correction, Party, Quote, Settlement, Trade

__all__ = [
    "Closure",
    "Correction",
    "Instrument",
    "Party",
    "Product",
    "Quote",
    "RangeSetting",
    "Settlement",
    "Trade",
]
