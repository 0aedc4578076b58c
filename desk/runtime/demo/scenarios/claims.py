"""A claim at each stage, and a ruling that the participant can still claim on."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from desk.accounts.models import User
from desk.cases.models import Case
from desk.claims import operations
from desk.claims.clocks import Clock
from desk.claims.models import Claim
from desk.claims.queries import claimable
from desk.deadlines.models import Obligation
from desk.rules.terms import Side
from desk.runtime.demo import cast
from desk.runtime.demo.cast import BUYER, SELLER
from desk.runtime.demo.market import Market
from desk.runtime.demo.scenarios.errors import Slip, filed, printed
from desk.runtime.demo.scenarios.officials import MINUTE, decide
from desk.runtime.demo.turns import turn

HOUR = timedelta(hours=1)
PLAYED = {BUYER: "participant", SELLER: "counterparty"}
DENIAL = "The rest of the loss came from holding the hedge after the Trading Alert."


def resume(market: Market, now: datetime) -> None:
    windows = Obligation.objects.filter(kind=Clock.FILE, state=Obligation.State.OPEN, firm=BUYER)
    if market.clock < now - HOUR and not windows.filter(due_at__gt=now).exists():
        with turn():
            unclaimed(market, now - HOUR)


def tick(market: Market, now: datetime) -> None:
    """Claims move by the day, and a visitor can play both sides."""


def user_of(firm: str) -> User:
    return cast.persona(PLAYED[firm]) if firm in PLAYED else cast.trader(firm)


def adjusted(market: Market, at: datetime, at_fault: str, other: str, quantity: int = 10) -> Case:
    trades = printed(market, at, Slip(at_fault, Side.BUY, [(other, market.rng.randint(22, 38), quantity)]))
    reason = "Typed the wrong digit in the limit price."
    case = filed(trades, Side.BUY, reason, by=user_of(at_fault), now=at + 1.4 * MINUTE)
    decide(case, "official")
    return case


def unclaimed(market: Market, at: datetime) -> None:
    adjusted(market, at, SELLER, BUYER)


def awaiting_review(market: Market, at: datetime) -> None:
    _claimed(market, at, "FICT", "MAKE", 4)


def rejected(market: Market, at: datetime) -> None:
    claim = _claimed(market, at, "MAKE", "PRTD", 3)
    reason = "The evidence shows a position that is still open, so no loss has been realised."
    operations.reject(claim, reason=reason, by=cast.persona("official"), now=at + 2 * HOUR)


def awaiting_answer(market: Market, at: datetime) -> None:
    _forwarded(market, at, BUYER, SELLER, 12)


def unanswered(market: Market, at: datetime) -> None:
    _forwarded(market, at, "PRTD", BUYER, 6)


def part_paid(market: Market, at: datetime) -> None:
    claim = _answered(market, _forwarded(market, at, SELLER, BUYER, 20), at, Decimal("0.6"))
    _pay(claim, claim.admitted / 2, _days_on(market, at, 3))


def in_arbitration(market: Market, at: datetime) -> None:
    claim = _answered(market, _forwarded(market, at, "NSCH", "FICT", 15), at, Decimal(0))
    note = "The hedge was lifted within two minutes of the alert."
    operations.arbitrate(claim, note=note, by=user_of(claim.claimant), now=_days_on(market, at, 4))


def settled(market: Market, at: datetime) -> None:
    claim = _answered(market, _forwarded(market, at, "FICT", SELLER, 5), at, Decimal(1))
    _pay(claim, claim.admitted, _days_on(market, at, 5))


def _claimed(market: Market, at: datetime, at_fault: str, firm: str, quantity: int) -> Claim:
    case, by, now = adjusted(market, at, at_fault, firm, quantity), user_of(firm), at + HOUR
    (basis,) = claimable(by, case, now)
    assert basis.guide
    amount = round(basis.guide * Decimal("0.8"))
    evidence = f"position,contracts,realised_loss\nhedge,{quantity},{amount}\n"
    return operations.file_claim(
        case,
        basis.id,
        amount=Decimal(amount),
        loss="We hedged the sale at once, and had to unwind the hedge when the price was adjusted.",
        mitigation="We began unwinding as soon as the Trading Alert arrived.",
        uploads=[SimpleUploadedFile("hedge.csv", evidence.encode())],
        by=by,
        now=now,
    )


def _forwarded(market: Market, at: datetime, at_fault: str, firm: str, quantity: int) -> Claim:
    claim = _claimed(market, at, at_fault, firm, quantity)
    return operations.forward(claim, by=cast.persona("official"), now=at + 2 * HOUR)


def _answered(market: Market, claim: Claim, at: datetime, share: Decimal) -> Claim:
    reason = "" if share == 1 else DENIAL if share else "The hedge was placed after the Trading Alert."
    by, now = user_of(claim.respondent), _days_on(market, at, 2)
    return operations.answer(claim, admitted=claim.amount * share, reason=reason, by=by, now=now)


def _pay(claim: Claim, amount: Decimal, now: datetime) -> None:
    payer, reference = user_of(claim.respondent), f"Wire for {claim.reference}"
    payment = operations.report_payment(claim, amount=amount, reference=reference, by=payer, now=now)
    operations.confirm_payment(payment, by=user_of(claim.claimant), now=now + HOUR)


def _days_on(market: Market, at: datetime, business_days: int) -> datetime:
    day = start = market.calendar.local_date(at)
    for _ in range(business_days):
        day = market.calendar.next_open(day)
    return at + (day - start)


EPISODES = (
    (11, unanswered),
    (9, settled),
    (8, in_arbitration),
    (5, part_paid),
    (5, rejected),
    (3, awaiting_answer),
    (1, unclaimed),
    (1, awaiting_review),
)
