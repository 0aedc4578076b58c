"""The columns of each kind of file. Reading, `--check` and the upload page's help all follow this table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from desk.core.errors import Refused
from desk.feeds import cells
from desk.feeds.problems import quoted

SIDES = ("buyer", "seller")


@dataclass(frozen=True)
class Column:
    """A `required` column is in every file; its cells are filled in unless it is `blank`."""

    name: str
    read: Callable[[str], Any]
    help: str
    required: bool = False
    blank: bool = False
    not_after: str = ""


@dataclass(frozen=True)
class Kind:
    """`dated_by` names the column whose year settles what a symbol's last digit means."""

    name: str
    noun: str
    dated_by: str
    columns: tuple[Column, ...]
    example: str

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


_capacity = cells.one_of(
    dict.fromkeys(("customer", "true", "yes"), "customer")
    | dict.fromkeys(
        (
            "non_customer",
            "not_customer",
            "firm",
            "market_maker",
            "broker_dealer",
            "professional",
            "false",
            "no",
        ),
        "non_customer",
    ),
    "customer or non_customer",
)
_trade_kind = cells.one_of(
    {kind: kind for kind in ("regular", "block", "efrp", "ecrp")}, "regular, block, efrp or ecrp"
)
_SYMBOL = Column("symbol", cells.text, "The contract, such as MWEZ6 or OMWZ6 C0750.", required=True)


def _order_columns(side: str) -> Iterator[Column]:
    yield Column(f"{side}_capacity", _capacity, "customer or non_customer.")
    yield Column(f"{side}_limit", cells.price, "The order’s limit price.")
    yield Column(f"{side}_stop", cells.price, "The order’s stop price.")
    yield Column(f"{side}_order_id", cells.text, "Shared by all fills of one order.")
    yield Column(f"{side}_order_at", cells.instant, "When the order arrived.", not_after="executed_at")
    yield Column(f"{side}_operator", cells.text, "The operator ID.")
    yield Column(f"{side}_account", cells.text, "The account.")
    yield Column(f"{side}_clearing_member", cells.firm, "If empty, the firm’s present clearing member.")


TRADES = Kind(
    "trades",
    "trade",
    "executed_at",
    (
        Column("trade_id", cells.text, "Unique within its venue and trading day.", required=True),
        _SYMBOL,
        Column("executed_at", cells.instant, "The time of execution, in ISO 8601.", required=True),
        Column("price", cells.price, "In dollars, such as 6.4575.", required=True),
        Column("quantity", cells.quantity, "A whole number of contracts.", required=True),
        Column("buyer", cells.firm, "The buying firm’s code. It need not be set up yet."),
        Column("seller", cells.firm, "The selling firm’s code."),
        Column("kind", _trade_kind, "block, efrp or ecrp for a trade made off the exchange."),
        Column("spread_id", cells.text, "Shared by the legs of one spread."),
        *(column for side in SIDES for column in _order_columns(side)),
    ),
    "trade_id,symbol,executed_at,price,quantity,buyer,seller\n"
    "T1001,MWEZ6,2026-03-03T10:04:31.250-06:00,6.4575,10,ALDR,BRCH\n"
    "T1002,OMWZ6 C0750,2026-03-03T16:05:02Z,0.1825,5,BRCH,CEDR\n",
)
QUOTES = Kind(
    "quotes",
    "quote",
    "at",
    (
        _SYMBOL,
        Column("at", cells.instant, "When the quote took effect, in ISO 8601.", required=True),
        Column("bid", cells.price, "The best bid; empty if there was none.", required=True, blank=True),
        Column("ask", cells.price, "The best offer; empty if there was none.", required=True, blank=True),
    ),
    "symbol,at,bid,ask\nMWEZ6,2026-03-03T10:04:30-06:00,6.4550,6.4575\nMWEZ6,2026-03-03T10:04:31-06:00,6.4550,\n",
)
SETTLEMENTS = Kind(
    "settlements",
    "settlement",
    "day",
    (
        _SYMBOL,
        Column("day", cells.day, "The trading day, such as 2026-03-02.", required=True),
        Column("price", cells.price, "The settlement price, in dollars.", required=True),
    ),
    "symbol,day,price\nMWEZ6,2026-03-02,6.4400\n",
)
KINDS = {kind.name: kind for kind in (TRADES, QUOTES, SETTLEMENTS)}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise Refused(f"{quoted(name)} is not a kind of file. Choose from {', '.join(KINDS)}.", field="kind")
    return KINDS[name]
