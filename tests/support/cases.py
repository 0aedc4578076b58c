"""Files and rules through the real operations, for tests that need a case."""

from datetime import timedelta

from desk.cases.assessment import Inputs
from desk.cases.decision import Decision
from desk.cases.models import Case, Filing
from desk.cases.operations.filing import Statement, file
from desk.cases.operations.ruling import rule
from desk.cases.queries.visibility import reviews_in
from desk.cases.venues import assess
from desk.cases.windows import Pick
from desk.rules.terms import Side


def filed(cast, *trades, by=None, now=None, **statement):
    """The buyer, or `by`, files for its own side a minute after the last of the trades."""
    by = by or cast.buyer
    picks = [
        Pick(trade, Side.BUY if Pick(trade, Side.BUY).firm_among(by.firm_codes) else Side.SELL)
        for trade in trades
    ]
    now = now or max(trade.executed_at for trade in trades) + timedelta(minutes=1)
    (filing,) = file(picks, Statement(**{"reason": "Typed the wrong price.", **statement}), by=by, now=now)
    return filing


def case_of(filing_or_trade):
    """The latest case of a filing or a trade, read afresh."""
    path = "reviews__filed__filing" if isinstance(filing_or_trade, Filing) else "reviews__trade"
    return Case.objects.filter(**{path: filing_or_trade}).latest("pk")


def ruled(cast, case, now=None, *, by=None, review_ids=None, **decision):
    """The first official rules a minute after the case opened: as proposed, unless `decision` says more."""
    now = now or case.opened_at + timedelta(minutes=1)
    return rule(case, Decision(**decision), by=by or cast.official, now=now, review_ids=review_ids)


def assessed(filing_or_trade, **inputs):
    """The desk's assessment of the first trade in the latest case."""
    return assess(list(reviews_in(case_of(filing_or_trade))), Inputs(**inputs))[0]


def proposed(filing_or_trade, **inputs):
    """`"adjust 2.65"`, `"cancel"`, `"stand"` and so on."""
    proposal = assessed(filing_or_trade, **inputs).proposal
    price = proposal.adjusted_price
    return proposal.outcome.value if price is None else f"{proposal.outcome.value} {price.normalize():f}"


def standing(trade):
    """The price and size that now stand on the tape."""
    trade.refresh_from_db()
    return trade.standing_price and f"{trade.standing_price:.2f}", trade.standing_quantity
