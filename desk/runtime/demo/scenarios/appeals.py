"""Appeals: two decided in the past, one that awaits the CRO, and a ruling that the participant can appeal."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet

from desk.appeals.models import Appeal, Result
from desk.appeals.operations import decision, submission
from desk.appeals.queries import DECIDE
from desk.cases.decision import Decision
from desk.cases.models import Ruling
from desk.cases.operations.ruling import rule
from desk.deadlines.models import Obligation
from desk.rules.options import rulebook_at
from desk.rules.terms import Venue
from desk.runtime.demo import cast
from desk.runtime.demo.equities import AIRLINE_CALL, AIRLINE_PUT, ROBOT_CALL
from desk.runtime.demo.market import Market
from desk.runtime.demo.scenarios.officials import MINUTE
from desk.runtime.demo.scenarios.option_errors import Slip, filed, printed
from desk.runtime.demo.turns import turn

APPEAL_EVERY = timedelta(minutes=30)
SUSTAINED = Decision(reason="The quote was valid and narrow, and the table was applied correctly.")


def resume(market: Market, now: datetime) -> None:
    # An appeal left from the last run is decided as of that run, so that it does not escalate now.
    overdue = Obligation.objects.filter(kind=DECIDE, state=Obligation.State.OPEN, due_at__lt=now)
    keys = set(overdue.values_list("about", flat=True))
    for appeal in _simulated().filter(result=Result.OPEN):
        if appeal.key in keys:
            with turn():
                at = max(market.stopped_at, appeal.received_at)
                decision.decide(appeal, Result.SUSTAINED, SUSTAINED, by=cast.persona("cro"), now=at)
    _play(market, now, quiet_for=timedelta(0))


def tick(market: Market, now: datetime) -> None:
    _play(market, now, quiet_for=APPEAL_EVERY)


def sustained(market: Market, at: datetime) -> None:
    ruling = _ruled(market, at, Slip(ROBOT_CALL, "PRTD", "FICT", 30, 40))
    grounds = "Thirty cents through a five-cent market is plainly an error."
    appeal = submission.appeal(ruling, grounds, by=cast.trader("PRTD"), now=at + 17 * MINUTE)
    decision.decide(appeal, Result.SUSTAINED, SUSTAINED, by=cast.persona("cro"), now=at + 33 * MINUTE)


def overturned(market: Market, at: datetime) -> None:
    ruling = _ruled(market, at, Slip(AIRLINE_CALL, "MAKE", cast.SELLER, 65, 30))
    grounds = "The stock had jumped on news, and the offer that was used was stale."
    appeal = submission.appeal(ruling, grounds, by=cast.persona("counterparty"), now=at + 12 * MINUTE)
    found = Decision(reason="The offer had not caught up with the stock, so the price was no error.")
    decision.decide(appeal, Result.OVERTURNED, found, by=cast.persona("cro"), now=at + 36 * MINUTE)


def _play(market: Market, now: datetime, quiet_for: timedelta) -> None:
    if not _simulated().filter(Q(ended_at=None) | Q(ended_at__gt=now - quiet_for)).exists():
        with turn():
            ruling = _ruled(market, now - 8 * MINUTE, Slip(AIRLINE_PUT, "FICT", "PRTD", 95, 120))
            grounds = "We had hedged at the traded price, and the offer used was for only one contract."
            submission.appeal(ruling, grounds, by=cast.trader("PRTD"), now=now)
    appealable = Ruling.objects.filter(
        case__venue=Venue.OPTIONS,
        at__gte=now - rulebook_at(now).appeal_window,
        official=cast.simulated_official(),
        lines__review__trade__seller=cast.BUYER,
    )
    if not appealable.exists():
        with turn():
            _ruled(market, now - 3 * MINUTE, Slip(AIRLINE_CALL, "NSCH", cast.BUYER, 120, 10))


def _ruled(market: Market, at: datetime, slip: Slip) -> Ruling:
    trade, reason = printed(market, at, slip), "Typed the wrong digit in the limit price."
    case = filed(trade, reason, by=cast.trader(slip.firm), now=at + 2 * MINUTE)
    return rule(case, Decision(), by=cast.simulated_official(), now=at + 2.5 * MINUTE)


def _simulated() -> QuerySet[Appeal]:
    return Appeal.objects.filter(submissions__sent_by__email__in=cast.SIMULATED_EMAILS).distinct()


EPISODES = ((7, sustained), (1, overturned))
