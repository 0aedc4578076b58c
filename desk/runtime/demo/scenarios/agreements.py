"""Mutual agreements: one made in the past, and one that awaits the participant."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import Q

from desk.agreements import operations
from desk.agreements.eligibility import deadline
from desk.agreements.models import Agreement
from desk.cases.windows import Pick
from desk.runtime.demo import cast
from desk.runtime.demo.equities import AIRLINE_PUT
from desk.runtime.demo.market import Market
from desk.runtime.demo.scenarios.officials import MINUTE
from desk.runtime.demo.scenarios.option_errors import Slip, printed
from desk.runtime.demo.turns import turn

PROPOSAL_EVERY = timedelta(minutes=30)
# Too near the market to be an obvious error, so only an agreement can change it.
SLIP = Slip(AIRLINE_PUT, "NSCH", cast.BUYER, 30, 25)


def resume(market: Market, now: datetime) -> None:
    _keep_one_waiting(market, now, quiet_for=timedelta(0))


def tick(market: Market, now: datetime) -> None:
    _keep_one_waiting(market, now, quiet_for=PROPOSAL_EVERY)


def agreed(market: Market, at: datetime) -> None:
    operations.accept(_proposed(market, at), by=cast.persona("participant"), now=at + 12 * MINUTE)


def _keep_one_waiting(market: Market, now: datetime, quiet_for: timedelta) -> None:
    simulated = Agreement.objects.filter(proposed_by__email__in=cast.SIMULATED_EMAILS)
    recent = simulated.filter(Q(ended_at=None) | Q(ended_at__gt=now - quiet_for)).select_related("trade")
    if not any(each.ended_at or now <= deadline(each.trade) for each in recent):
        with turn():
            _proposed(market, now)


def _proposed(market: Market, now: datetime) -> Agreement:
    trade = printed(market, now - 10 * MINUTE, SLIP)
    return operations.propose(
        Pick(trade, SLIP.side),
        trade.price - Decimal(SLIP.cents // 2) / 100,
        "We paid well through the offer by mistake. Would you meet us halfway?",
        by=cast.trader(SLIP.firm),
        now=now,
    )


EPISODES = ((2, agreed),)
