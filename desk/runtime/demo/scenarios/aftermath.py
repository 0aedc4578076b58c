"""What else follows a futures ruling: agreements between the parties, and the fate of the fee."""

from datetime import datetime, timedelta
from decimal import Decimal

from desk.agreements import approval
from desk.agreements import operations as agreements
from desk.billing import operations as billing
from desk.billing.models import LedgerEntry
from desk.cases.models import Case
from desk.cases.windows import Pick
from desk.rules.terms import Side
from desk.runtime.demo import cast
from desk.runtime.demo.market import DENSE, Market
from desk.runtime.demo.scenarios.claims import HOUR, adjusted, user_of
from desk.runtime.demo.scenarios.officials import MINUTE

# Five weeks: beyond the default payment term, and the same day of the week.
LONG_AGO = timedelta(weeks=5)


def fee_left_unpaid(market: Market, at: datetime) -> None:
    """The one case older than the tape, so that its fee has passed to the clearing member."""
    reached, market.clock = market.clock, at - LONG_AGO - DENSE
    adjusted(market, at - LONG_AGO, "NSCH", "PRTD")
    market.clock = reached


def cancelled_by_agreement(market: Market, at: datetime) -> None:
    case, official = adjusted(market, at, "MAKE", "FICT"), cast.persona("official")
    message = "Neither of us has hedged this. Shall we cancel it?"
    proposal = agreements.propose(_purchase(case), None, message, by=user_of("MAKE"), now=at + 15 * MINUTE)
    agreements.accept(proposal, by=user_of("FICT"), now=at + 22 * MINUTE)
    approval.approve(proposal, by=official, now=at + 30 * MINUTE)
    reason = "The exchange's gateway was delaying quotes at the time."
    billing.waive(_fee(case), reason=reason, by=cast.persona("cro"), now=at + HOUR)


def settled_in_cash(market: Market, at: datetime) -> None:
    case = adjusted(market, at, "PRTD", "NSCH")
    message = "For the cost of moving your hedge."
    report = agreements.report_cash(
        _purchase(case), Decimal(1500), Side.BUY, message, by=user_of("PRTD"), now=at + 40 * MINUTE
    )
    agreements.accept(report, by=user_of("NSCH"), now=at + HOUR)
    fee, official = _fee(case), cast.persona("official")
    billing.record_payment(fee, fee.amount, reference="Wire 20417", by=official, now=at + 2 * HOUR)


def _purchase(case: Case) -> Pick:
    return Pick(case.reviews.get().trade, Side.BUY)


def _fee(case: Case) -> LedgerEntry:
    return LedgerEntry.objects.filter(about=case.key).earliest("pk")


EPISODES = ((11, fee_left_unpaid), (8, cancelled_by_agreement), (4, settled_in_cash))
