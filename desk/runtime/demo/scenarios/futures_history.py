"""Two weeks of futures cases, one for each way that a case can go."""

from datetime import datetime
from decimal import Decimal

from desk.accounts.models import Firm
from desk.cases.decision import Decision
from desk.cases.operations import calls, descriptions, handling
from desk.cases.operations.filing import Statement
from desk.cases.operations.ruling import rule
from desk.market.models import Product
from desk.rules.futures import policy_at
from desk.rules.terms import Outcome, Side
from desk.runtime.demo import cast, wheat
from desk.runtime.demo.cast import BUYER, SELLER
from desk.runtime.demo.market import MILLISECOND, Market
from desk.runtime.demo.scenarios.errors import CALL, NEAR, SECOND, Slip, filed, fills, printed
from desk.runtime.demo.scenarios.officials import MINUTE, decide


def adjusted(market: Market, at: datetime) -> None:
    trades = printed(market, at, Slip(BUYER, Side.BUY, [(SELLER, 30, 10)]))
    reason = "Typed the wrong digit in the limit price."
    decide(filed(trades, Side.BUY, reason, by=cast.persona("participant"), now=at + 1.6 * MINUTE), "official")


def stood(market: Market, at: datetime) -> None:
    trades = printed(market, at, Slip("FICT", Side.SELL, [(BUYER, 6, 15)]))
    reason = "Sent a market order in place of a limit order."
    decide(filed(trades, Side.SELL, reason, by=cast.trader("FICT"), now=at + 3.2 * MINUTE), "second-official")


def cancelled(market: Market, at: datetime) -> None:
    trades = printed(market, at, Slip(SELLER, Side.SELL, [("MAKE", 100, 25)]))
    reason = "The price was keyed a dollar too low."
    case = filed(trades, Side.SELL, reason, by=cast.persona("counterparty"), now=at + 0.9 * MINUTE)
    departure = Decision(
        outcome=Outcome.CANCEL,
        reason="The price was a full dollar from the market, no other month moved, and nobody relied on it.",
        factors=[policy_at(at).factors[0], policy_at(at).factors[5]],
    )
    decide(case, "official", departure)


def sweep_and_stop(market: Market, at: datetime) -> None:
    trades = printed(market, at, Slip("NSCH", Side.BUY, [("FICT", 4, 5), (SELLER, 16, 10), ("PRTD", 28, 20)]))
    error, later = trades[-1], at + 350 * MILLISECOND
    stop = market.resting_order(BUYER, at, stop=trades[1].price)
    fill = market.fill(wheat.listed(at)[NEAR], later, error.price, 8, stop, market.resting_order("PRTD", at))
    (stopped,) = market.report([fill], later)
    reason = "A buy order with no limit swept the book."
    case = filed(trades, Side.BUY, reason, by=cast.trader("NSCH"), now=at + 1.3 * MINUTE)
    official = cast.persona("second-official")
    decide(case, "second-official")
    review = handling.add_consequential(error.reviews.get(), stopped, by=official, now=at + 4.5 * MINUTE)
    handling.add_note(case, "The sweep elected one buy stop.", by=official, now=at + 4.8 * MINUTE)
    rule(case, Decision(), by=official, now=at + 5.5 * MINUTE, review_ids=[review.pk])


def phoned_first(market: Market, at: datetime) -> None:
    trades = printed(market, at, Slip("MAKE", Side.BUY, [("PRTD", 22, 12)], SECOND))
    calls.log_call(
        Firm.objects.get(code="MAKE"),
        at + 5 * MINUTE,
        trades,
        caller="The firm's trading desk",
        note="Their screens are down; the form will follow.",
        by=cast.persona("official"),
        now=at + 5.5 * MINUTE,
    )
    reason = "Priced the order from the wrong contract month."
    decide(filed(trades, Side.BUY, reason, by=cast.trader("MAKE"), now=at + 13 * MINUTE), "official")


def late(market: Market, at: datetime) -> None:
    trades = printed(market, at, Slip(BUYER, Side.SELL, [("FICT", 12, 2)]))
    reason = "Found this while checking the morning's fills."
    case = filed(trades, Side.SELL, reason, by=cast.persona("participant"), now=at + 26 * MINUTE)
    note = "Two lots, just outside the range, and the buyer has had time to hedge."
    handling.close_late(case, note, by=cast.persona("cro"), now=at + 31 * MINUTE)


def own_motion(market: Market, at: datetime) -> None:
    trades = printed(market, at, Slip("PRTD", Side.BUY, [("NSCH", 25, 30)], CALL))
    official, reason = cast.persona("official"), "The call printed at about twice its value."
    decide(handling.own_motion(trades, reason, by=official, now=at + 9 * MINUTE), "official")


def described(market: Market, at: datetime) -> None:
    (fill,) = fills(market, at, Slip(BUYER, Side.BUY, [("PRTD", 24, 6)]))
    near = wheat.listed(at)[NEAR]
    sketch = descriptions.Sketch(near.symbol, Side.BUY, Decimal(str(fill["price"])), 6, at)
    statement = Statement("The fill is on our screen but not yet on yours. We mistyped the price.")
    product, filer = Product.objects.get(code="MWE"), cast.persona("participant")
    descriptions.describe(BUYER, product, sketch, statement, by=filer, now=at + 1.5 * MINUTE)
    (trade,) = market.report([fill], at + 2.2 * MINUTE)
    descriptions.match_waiting(at + 2.2 * MINUTE)
    decide(trade.reviews.get().case, "second-official")


EPISODES = (
    (10, adjusted),
    (9, stood),
    (7, cancelled),
    (6, phoned_first),
    (4, late),
    (3, own_motion),
    (2, described),
    (1, sweep_and_stop),
)
