"""Past option cases, on the grounds that the running demo does not play."""

from datetime import datetime

from desk.cases.assessment import Inputs
from desk.cases.decision import Decision
from desk.cases.models import Ground
from desk.cases.operations.handling import own_motion
from desk.rules.terms import Side
from desk.runtime.demo import cast
from desk.runtime.demo.cast import BUYER, SELLER
from desk.runtime.demo.equities import AIRLINE_CALL, AIRLINE_PUT, ROBOT_CALL, ROBOT_PUT
from desk.runtime.demo.market import MILLISECOND, Market, load
from desk.runtime.demo.scenarios.officials import MINUTE, decide
from desk.runtime.demo.scenarios.option_errors import Slip, filed, printed


def customer_nullified(market: Market, at: datetime) -> None:
    trade = printed(market, at, Slip(ROBOT_PUT, BUYER, SELLER, 90, 5, customer=True))
    reason = "Our customer meant to buy the call."
    decide(filed(trade, reason, by=cast.persona("participant"), now=at + 21 * MINUTE), "official")


def catastrophic(market: Market, at: datetime) -> None:
    trade = printed(market, at, Slip(AIRLINE_CALL, "FICT", "PRTD", 650, 40, Side.SELL))
    reason = "The decimal point slipped. We found it in the afternoon's reconciliation."
    case = filed(trade, reason, Ground.CATASTROPHIC, by=cast.trader("FICT"), now=at + 190 * MINUTE)
    decide(case, "second-official")


def erroneous_print(market: Market, at: datetime) -> None:
    trade = printed(market, at, Slip(ROBOT_CALL, "NSCH", SELLER, 70, 60, Side.SELL))
    notified_at = at + 18 * MINUTE
    bad_print = {
        "symbol": trade.instrument.product.underlying,
        "first_at": trade.executed_at - 400 * MILLISECOND,
        "notified_at": notified_at,
        "market": "ELSEWHERE",
        "price": "41.00",
    }
    load("nullified_prints", [bad_print], notified_at)
    reason = "Our quotes followed a print in the stock that has since been nullified."
    case = filed(trade, reason, Ground.ERRONEOUS_PRINT, by=cast.trader("NSCH"), now=at + 24 * MINUTE)
    decide(case, "official")


def malfunction(market: Market, at: datetime) -> None:
    trade = printed(market, at, Slip(AIRLINE_PUT, "PRTD", "MAKE", 0, 100))
    reason = "We showed 20 contracts and were filled for 100."
    case = filed(trade, reason, Ground.EXCESS_SIZE, by=cast.trader("PRTD"), now=at + 4 * MINUTE)
    found = "The matching engine's log shows that it filled the same quote five times."
    decide(case, "second-official", Decision(Inputs(verified=True, size=20), reason=found))


def linkage(market: Market, at: datetime) -> None:
    trade = printed(
        market, at, Slip(ROBOT_CALL, "MAKE", "", 85, 10, customer=True, away_exchange="ELSEWHERE")
    )
    reason = "The exchange that we routed this order to has nullified the trade."
    case = own_motion([trade], reason, by=cast.persona("official"), now=at + 26 * MINUTE)
    decide(case, "official", Decision(Inputs(away_nullified=True)))


EPISODES = (
    (8, customer_nullified),
    (6, catastrophic),
    (5, erroneous_print),
    (4, malfunction),
    (3, linkage),
)
