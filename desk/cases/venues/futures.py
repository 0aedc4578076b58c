"""Gathers a futures trade's facts from the tape and puts them to the Error Trade Policy."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from desk.cases.assessment import Assessment, Inputs
from desk.cases.models import Ground, Review
from desk.core import text
from desk.market.calendar import calendar_of
from desk.market.evidence import Evidence, Probe, evidence
from desk.market.models import Party, RangeSetting, Trade
from desk.rules import futures as policy
from desk.rules.terms import Outcome, Proposal, Side, Step, Venue


def assess(reviews: Sequence[Review], inputs: Inputs) -> list[Assessment]:
    if not reviews:
        return []
    tape = _Tape(reviews, inputs)
    return [tape.assess(review) for review in reviews]


class _Tape:
    """The evidence for a set of reviews, fetched at once."""

    def __init__(self, reviews: Sequence[Review], inputs: Inputs) -> None:
        self.inputs = inputs
        self.calendar = calendar_of(Venue.FUTURES)
        self.ranges = list(
            RangeSetting.objects.filter(product__venue=Venue.FUTURES).order_by("effective_from", "pk")
        )
        cause_ids = {review.cause_id for review in reviews if review.cause_id}
        self.causes: dict[int, Review] = Review.objects.select_related("trade", "line").in_bulk(cause_ids)
        self.evidence = evidence(
            self._probe(review, party) for review in reviews for party in review.trade.parties
        )
        prints = {found.last_trade_pk for found in self.evidence.values()}
        pending = Review.objects.filter(trade__in=prints - {None}, state__in=Review.PENDING)
        self.disputed = set(pending.values_list("trade", flat=True))

    def assess(self, review: Review) -> Assessment:
        side = self.inputs.side or self._side_in_error(review)
        probe = self._probe(review, review.trade.party(side))
        facts = self._facts(review, probe)
        proposal = policy.propose(facts)
        if facts.market_value is None:
            doubts = self._doubts(review, self.evidence[probe])
            proposal = replace(proposal, warnings=(*proposal.warnings, *doubts))
        if review.cause_id:
            proposal = _as_consequence(proposal, self.causes[review.cause_id])
        return Assessment(review, side, self.inputs.ground or review.ground, probe.before, facts, proposal)

    def _side_in_error(self, review: Review) -> Side:
        """The side that did worse against the market as it stood when its own order came in."""

        def loss(party: Party) -> tuple[Decimal, bool]:
            value = policy.value_of(self._facts(review, self._probe(review, party)))
            overpaid = Decimal(0) if value is None else review.trade.price - value
            return overpaid if party.side is Side.BUY else -overpaid, party.side == review.side

        return max(review.trade.parties, key=loss).side

    def _probe(self, review: Review, party: Party) -> Probe:
        trade = review.trade
        before = self.inputs.reference_at(trade, party)
        if review.cause_id:
            cause = self.causes[review.cause_id]
            before = cause.line.reference_at if cause.line else cause.trade.executed_at
        return Probe(
            trade.instrument_id,
            min(before, trade.executed_at),
            trade.trading_day,
            self.calendar.trading_day_start(trade.trading_day, trade.instrument.product.day_starts_at),
            party.firm,
            party.order_id,
        )

    def _facts(self, review: Review, probe: Probe) -> policy.Facts:
        trade, found = review.trade, self.evidence[probe]
        return policy.Facts(
            price=trade.price,
            executed_at=trade.executed_at,
            tick=trade.instrument.product.tick,
            no_bust_range=self._range(trade.instrument.product_id, trade.executed_at),
            order_received_at=probe.before,
            market_value=self._official_value(review),
            trades=(found.last_trade,) if found.last_trade else (),
            quotes=(found.quote,) if found.quote else (),
            other_month=found.other_month,
            prior_settlement=found.settlement,
            day_start=probe.day_start,
            quantity_only=(self.inputs.ground or review.ground) == Ground.QUANTITY,
            off_exchange=trade.off_exchange,
            agreed_time=self.inputs.agreed_time(trade) is not None,
        )

    def _official_value(self, review: Review) -> Decimal | None:
        """A consequential trade in the same contract starts from the value found for the error itself."""
        cause = self.causes.get(review.cause_id or 0)
        if self.inputs.price is None and cause and cause.line and _same_contract(cause.trade, review.trade):
            found: Decimal | None = cause.line.reference_price
            return found
        return self.inputs.price_for(review.trade)

    def _range(self, product_id: int, at: datetime) -> policy.NoBustRange | None:
        in_force = [r for r in self.ranges if r.product_id == product_id and r.effective_from <= at]
        return in_force[-1].no_bust_range if in_force else None

    def _doubts(self, review: Review, found: Evidence) -> list[str]:
        doubts = []
        if found.last_trade_pk in self.disputed:
            doubts.append("The last trade before this one is itself disputed. Check the market value.")
        if found.settled_on and found.settled_on < self.calendar.previous_open(review.trade.trading_day):
            doubts.append(f"The latest settlement on file is from {text.day(found.settled_on)}.")
        return doubts


def _same_contract(one: Trade, other: Trade) -> bool:
    return one.instrument_id == other.instrument_id


def _as_consequence(proposal: Proposal, cause: Review) -> Proposal:
    error = f"trade {cause.trade.trade_id}"
    rule = policy.policy_at(cause.trade.executed_at).citations["consequential"]
    first = Step(rule, f"This trade followed from {error}, so it is measured from before that one.")
    if cause.line and not cause.line.changes_trade:
        stands = Step(rule, f"The ruling let {error} stand, so what followed from it stands too.")
        return replace(proposal, outcome=Outcome.STAND, adjusted_price=None, steps=(stands,), warnings=())
    return replace(proposal, steps=(first, *proposal.steps))
