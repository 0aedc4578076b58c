from desk.market.models.conditions import Condition, InvalidQuote, NullifiedPrint, UnderlyingQuote
from desk.market.models.listings import Closure, Instrument, Product, RangeSetting
from desk.market.models.tape import Correction, Party, Quote, Settlement, Trade

__all__ = [
    "Closure",
    "Condition",
    "Correction",
    "Instrument",
    "InvalidQuote",
    "NullifiedPrint",
    "Party",
    "Product",
    "Quote",
    "RangeSetting",
    "Settlement",
    "Trade",
    "UnderlyingQuote",
]
