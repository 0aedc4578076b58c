"""What a ruling on an event would do to each trade. The preview and the ruling share it; it writes nothing."""

import gc
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from django.db.models.expressions import RawSQL

from desk.cases.assessment import Assessment, Inputs
from desk.cases.models import FILEABLE, Ground, Review
from desk.cases.operations.intake import was_not_reviewed
from desk.cases.venues import assess
from desk.core.bulk import new
from desk.core.db import array
from desk.events.models import RULED_ON, Event, Result
from desk.market.calendar import calendar_of
from desk.market.models import Trade
from desk.rules import options
from desk.rules.terms import Outcome, Venue

_CHANGES = {Outcome.ADJUST: Result.ADJUST, Outcome.CANCEL: Result.CANCEL}


@dataclass
class Finding:
    trade: Trade
    # Its latest review that was not closed, if it has one.
    review: Review | None
    result: Result = Result.WITHIN
    assessment: Assessment | None = None
    erroneous: bool = False

    @property
    def is_open(self) -> bool:
        return self.review is not None and self.review.state == Review.State.OPEN


@dataclass(frozen=True)
class Survey:
    findings: list[Finding]
    inputs: Inputs
    test: options.EventTest | None

    @property
    def ruled_on(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.result in RULED_ON]

    @property
    def digest(self) -> str:
        figures = [str(self.inputs.market_event)]
        for each in self.findings:
            figures.append(f"{each.trade.pk} {each.result} {each.erroneous}")
            if found := each.assessment:
                proposal = found.proposal
                prices = (proposal.reference_price, proposal.adjusted_price)
                figures += [found.side, str(proposal.adjusted_quantity)]
                figures += [str(price and price.normalize()) for price in prices]
        return hashlib.sha256(" ".join(figures).encode()).hexdigest()


@contextmanager
def collector_paused() -> Iterator[None]:
    """A survey's objects all live to its end, so scanning them for garbage as they pile up is wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def survey(event: Event, trades: Sequence[Trade], now: datetime) -> Survey:
    # One array is far cheaper for the ORM than ten thousand parameters.
    ids = RawSQL("SELECT unnest(%s::bigint[])", [array(trade.pk for trade in trades)])
    known = Review.objects.filter(trade__in=ids).exclude(state=Review.State.CLOSED)
    reviews = {r.trade_id: r for r in known.select_related("line").defer("line__steps", "line__details")}
    findings, left_out, live = [Finding(t, reviews.get(t.pk)) for t in trades], set(event.left_out), []
    for finding in findings:
        if bar := Result.LEFT_OUT if finding.trade.pk in left_out else _bar(finding):
            finding.result = bar
        else:
            live.append(finding)
    is_options = event.venue == Venue.OPTIONS
    inputs, test = Inputs(market_event=is_options, reference_times=tuple(event.reference_times)), None
    _judge(event, live, inputs)
    if is_options:
        counted = [finding.trade for finding in findings if _potentially_erroneous(finding)]
        sized = (options.EventTrade(t.price, t.quantity, t.instrument.product.multiplier) for t in counted)
        test = options.market_event(
            sized, event.elsewhere, event.starts_at.astimezone(Venue.OPTIONS.zone).date()
        )
        if not test.significant:
            # Agreed times belong to paragraph (e), so the ordinary rules do not use them.
            inputs = Inputs()
            _judge(event, live, inputs)
            _bar_the_late(live, now)
    return Survey(findings, inputs, test)


def _bar(finding: Finding) -> Result | None:
    trade, review = finding.trade, finding.review
    if trade.off_exchange or trade.away_exchange:
        return Result.OFF_EXCHANGE
    if trade.status != Trade.Status.STANDING:
        return Result.CHANGED
    if review and review.line and not was_not_reviewed(review.line):
        return Result.DECIDED
    return Result.CONSEQUENTIAL if review and review.cause_id else None


def _judge(event: Event, findings: Sequence[Finding], inputs: Inputs) -> None:
    found = assess([_review(finding) for finding in findings], inputs)
    prices = {int(pk): Decimal(price) for pk, price in event.prices.items()}
    needy = [a.review for a in found if _needs_price(a) and a.trade.instrument_id in prices]
    priced = {a.trade.pk: a for a in assess(needy, replace(inputs, prices=prices))}
    is_options = event.venue == Venue.OPTIONS
    for finding, first in zip(findings, found, strict=True):
        finding.assessment = assessment = priced.get(finding.trade.pk, first)
        change = _CHANGES.get(assessment.proposal.outcome)
        finding.erroneous = bool(change) or (is_options and assessment.beyond_threshold)
        if _needs_price(assessment):
            finding.result, finding.erroneous = Result.NEEDS_PRICE, False
        else:
            finding.result = change or (
                Result.STAND if finding.erroneous or finding.is_open else Result.WITHIN
            )


def _needs_price(assessment: Assessment) -> bool:
    return assessment.proposal.outcome == Outcome.NEEDS_PRICE


def _review(finding: Finding) -> Review:
    """The open review, or the one that taking the trade up on the official's own motion would give."""
    trade, review = finding.trade, finding.review
    if review is None or review.line:
        return new(
            Review, trade=trade, state=Review.State.OPEN, ground=FILEABLE[trade.venue][0], own_motion=True
        )
    review.trade = trade
    if review.state == Review.State.LATE:
        review.ground, review.own_motion = FILEABLE[trade.venue][0], True
    return review


def _potentially_erroneous(finding: Finding) -> bool:
    """An error, a trade that cannot yet be tested, or one that an official has already changed."""
    if finding.result == Result.CHANGED:
        line = finding.review.line if finding.review else None
        return line is not None and line.ground != Ground.AGREEMENT
    return finding.erroneous or finding.result == Result.NEEDS_PRICE


def _bar_the_late(findings: Sequence[Finding], now: datetime) -> None:
    """Rule 521(c)(3). A trade made during a halt is nullified at any time."""
    calendar = calendar_of(Venue.OPTIONS)
    for finding in findings:
        assessment = finding.assessment
        assert assessment
        assert isinstance(assessment.facts, options.Facts)
        spared = finding.result == Result.WITHIN or (finding.is_open and finding.result == Result.STAND)
        if spared or assessment.facts.halted or not assessment.review.own_motion:
            continue
        if now > options.next_morning(finding.trade.executed_at, calendar):
            finding.result = Result.TOO_LATE
