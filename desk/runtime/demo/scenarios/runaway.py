"""A runaway algorithm, left as an event in preview for a visitor to rule on."""

from datetime import datetime, timedelta
from decimal import Decimal

from desk.events.operations.preparation import open_event
from desk.rules.terms import Venue
from desk.runtime.demo import cast, equities, options_tape
from desk.runtime.demo.equities import AIRLINE_CALL, AIRLINE_PUT, ROBOT_CALL, ROBOT_PUT
from desk.runtime.demo.market import MILLISECOND, TRADERS, Market, Row, load
from desk.runtime.demo.options_tape import BROKERS, capacity
from desk.runtime.demo.scenarios.option_errors import LEAD_IN

FIRM = "PRTD"
TRADES = 300
PACE = 200 * MILLISECOND
NOTICED_AFTER = timedelta(minutes=5)
# With these the event is significant, so no own-motion limit closes before a visitor comes to it.
ELSEWHERE = {"away_transactions": 10_000, "away_contracts": 250_000}


def runaway(market: Market, at: datetime) -> None:
    listed, ends_at = equities.listed(at), at + TRADES * PACE
    bought = [listed[each] for each in (ROBOT_CALL, ROBOT_PUT, AIRLINE_CALL, AIRLINE_PUT)]
    for series in bought:
        options_tape.quote(series, at - LEAD_IN, ends_at)
    fills = [_purchase(market, market.rng.choice(bought), at + n * PACE) for n in range(TRADES)]
    load("trades", fills, ends_at)
    settings = {"title": "Runaway buying algorithm", "firms": [FIRM], "starts_at": at, "ends_at": ends_at}
    open_event(Venue.OPTIONS, settings | ELSEWHERE, by=cast.persona("official"), now=ends_at + NOTICED_AFTER)


def _purchase(market: Market, series: equities.Series, at: datetime) -> Row:
    rng = market.rng
    price = series.ask(at) + Decimal(rng.randint(0, 180)) / 100
    seller = rng.choice([firm for firm in TRADERS if firm != FIRM])
    buy = market.order(FIRM, at - 2 * MILLISECOND, operator="ALGO7") | capacity(False, price)
    sell = market.resting_order(seller, at) | capacity(seller in BROKERS and rng.random() < 0.3, price)
    return market.fill(series, at, price, rng.choice((5, 10, 20, 50, 100)), buy, sell)


EPISODES = ((1, runaway),)
