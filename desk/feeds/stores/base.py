from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from desk.feeds.cells import written
from desk.feeds.listings import Listing
from desk.feeds.problems import Problems
from desk.feeds.records import Values
from desk.rules.prices import show_price

Record = tuple[int, Listing, Values]


@dataclass(frozen=True)
class Stored:
    new: int
    completed: int = 0


Store = Callable[[Iterable[Record], Problems, datetime], Stored]


def shown(value: object) -> str:
    return show_price(value) if isinstance(value, Decimal) else written(value)
