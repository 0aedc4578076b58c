"""Files and rules through the real operations, for tests that need a case."""

from datetime import timedelta

from desk.cases.decision import Decision
from desk.cases.models import Case, Filing
from desk.cases.operations.filing import Statement, file
from desk.cases.operations.ruling import rule
from desk.cases.windows import Pick
from desk.rules.terms import Side


def filed(cast, *trades, by=None, now=None, **statement):
    """The buyer, or `by`, files for its own side a minute after the last of the trades."""
    by = by or cast.buyer
    picks = [Pick(trade, Side.BUY if trade.buyer in by.firm_codes else Side.SELL) for trade in trades]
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
