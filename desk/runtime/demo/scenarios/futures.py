"""The futures desk as it runs: the participant errs, simulated firms file and a simulated official rules."""

from datetime import datetime, timedelta

from django.db.models import Q

from desk.accounts.models import User
from desk.audit.models import Entry
from desk.cases.decision import Decision
from desk.cases.models import Case, FiledTrade, Filing
from desk.cases.operations.handling import assign
from desk.cases.operations.locks import lock_case, lock_trades
from desk.cases.operations.ruling import rule
from desk.market.models import Trade
from desk.rules.terms import Side, Venue
from desk.runtime.demo import cast
from desk.runtime.demo.market import Market
from desk.runtime.demo.scenarios import errors
from desk.runtime.demo.turns import turn

FAT_FINGER_EVERY = timedelta(minutes=3)
FILING_EVERY = timedelta(minutes=3)
# Long enough for a visitor to get there first, and inside the default service targets.
TAKE_AFTER = timedelta(minutes=4.5)
RULE_AFTER = timedelta(minutes=9)
# Seconds before the start at which the cases that a visitor first finds were traded.
OPENING = (75, 50, 25)
TIME_TO_FILE = timedelta(seconds=22)
REASONS = (
    "Typed the wrong digit in the limit price.",
    "Sent a market order in place of a limit order.",
    "Our quoting program used a stale price.",
)


def resume(market: Market, now: datetime) -> None:
    # Cases left from the last run are ruled on as of that run, so that they do not all escalate now.
    _tidy(now, since=market.clock)
    for seconds in OPENING[len(_unattended()) :]:
        with turn():
            _simulated_filing(market, now - timedelta(seconds=seconds))
    with turn():
        _fat_finger(market, now)


def tick(market: Market, now: datetime) -> None:
    with turn():
        _fat_finger(market, now)
    simulated = Filing.objects.filter(filed_by__email__in=cast.SIMULATED_EMAILS)
    if not simulated.filter(received_at__gt=now - FILING_EVERY).exists():
        with turn():
            _simulated_filing(market, now - TIME_TO_FILE)
    _tidy(now, since=now)


def _fat_finger(market: Market, now: datetime) -> None:
    recent = Trade.objects.filter(buyer=cast.BUYER, executed_at__gt=now - FAT_FINGER_EVERY)
    if not recent.filter(buyer_operator=errors.CLUMSY).exists():
        against = [(cast.SELLER, market.rng.randint(20, 45), market.rng.choice((5, 10, 20, 25)))]
        errors.printed(market, now, cast.BUYER, Side.BUY, against)


def _simulated_filing(market: Market, at: datetime) -> None:
    rng = market.rng
    firm, *others = rng.sample(cast.SIMULATED_FIRMS, 3)
    side, cents = rng.choice(list(Side)), rng.choice((6, 15, 18, 24, 32))
    against = [(other, cents + 3 * n, rng.randint(2, 30)) for n, other in enumerate(others)]
    contract = rng.choice((errors.NEAR, errors.NEAR, errors.SECOND))
    trades = errors.printed(market, at, firm, side, against[: rng.choice((1, 1, 2))], contract)
    errors.filed(trades, side, rng.choice(REASONS), by=cast.trader(firm), now=at + TIME_TO_FILE)


def _tidy(now: datetime, *, since: datetime) -> None:
    """Take, then decide, each unattended case that has waited. Nothing is dated before `since`."""
    official = cast.simulated_official()
    for case in _unattended():
        take_at = case.opened_at + TAKE_AFTER
        rule_at = case.opened_at + RULE_AFTER
        to_take = case.assignee_id is None and take_at <= now
        if not (to_take or rule_at <= now):
            continue
        with turn():
            lock_trades(list(Trade.objects.filter(reviews__case=case)))
            if not _is_unattended(lock_case(case)):
                continue
            if to_take:
                assign(case, official, by=official, now=max(take_at, since))
            if rule_at <= now:
                rule(case, Decision(), by=official, now=max(rule_at, since))


def _unattended() -> list[Case]:
    pending = Case.objects.filter(status=Case.Status.OPEN, venue=Venue.FUTURES).order_by("pk")
    return [case for case in pending if _is_unattended(case)]


def _is_unattended(case: Case) -> bool:
    """Whether the case is open and no visitor has filed in it, taken it or done anything else to it."""
    simulated = list(User.objects.filter(email__in=cast.SIMULATED_EMAILS).values_list("pk", flat=True))
    lines = FiledTrade.objects.filter(review__case=case)
    return (
        case.status == Case.Status.OPEN
        and not lines.exclude(filing__filed_by__in=simulated).exists()
        and not Entry.objects.filter(about=case.key)
        .exclude(Q(actor_id=None) | Q(actor_id__in=simulated))
        .exists()
    )
