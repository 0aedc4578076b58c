"""Gathers an option trade's facts from the tape and puts them to Rule 521."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from desk.cases.assessment import Assessment, Inputs
from desk.cases.models import OPTIONS_GROUNDS, FiledTrade, Ground, Review
from desk.cases.queries import orders
from desk.cases.queries.grounds import in_time_for_obvious
from desk.cases.windows import Pick
from desk.editions.queries import customers_adjusted_from
from desk.market.models import Party, Trade
from desk.market.option_evidence import Moment, Nbbo, Surroundings, nbbo_before, underlying_quotes
from desk.rules import options as rule
from desk.rules.terms import Outcome, Quote, Side, Step, Venue

Claim = tuple[str, Side]  # A ground, and the side said to be in error.
_CHANGES = (Outcome.ADJUST, Outcome.CANCEL)
_EITHER_SIDE: list[Claim] = [(Ground.OBVIOUS.value, side) for side in Side]


def assess(reviews: Sequence[Review], inputs: Inputs) -> list[Assessment]:
    if not reviews:
        return []
    tape = _Tape(reviews, inputs)
    return [tape.assess(review) for review in reviews]


def checked(quote: Nbbo, firms: Sequence[str], around: Surroundings, at: datetime) -> Quote:
    """The quote, with the reason why either side is no evidence about a trade between these firms."""

    def invalid(side: str, firm: str, exchange: str) -> str:
        if side in quote.marked or "both" in quote.marked:
            return "marked invalid by staff"
        if firm and firm in firms:
            return "a party’s own"
        return "from an exchange under self-help" if exchange and around.self_help(exchange, at) else ""

    return Quote(
        quote.at,
        quote.bid,
        quote.ask,
        bid_invalid=invalid("bid", quote.bid_firm, quote.bid_exchange),
        ask_invalid=invalid("ask", quote.ask_firm, quote.ask_exchange),
    )


def _price_before(review: Review) -> Decimal:
    """A halt, or a change elsewhere, can reach a trade that an earlier review has adjusted."""
    return (review.line.stood_price if review.line else review.trade.standing_price) or review.trade.price


class _Tape:
    """The evidence for a set of reviews, fetched at once."""

    def __init__(self, reviews: Sequence[Review], inputs: Inputs) -> None:
        self.reviews, self.inputs = reviews, inputs
        self.around = Surroundings([review.trade for review in reviews])
        self.customers_adjusted_from = customers_adjusted_from()
        self.filed: dict[int, list[Claim]] = defaultdict(list)
        timely = FiledTrade.objects.filter(review__in=[r.pk for r in reviews if r.pk], timely=True)
        for review_id, ground, side in timely.values_list("review", "filing__ground", "side"):
            self.filed[review_id].append((ground, Side(side)))
        self.parties: dict[int, dict[Side, Party]] = {}
        self.quotes = self._quotes()
        self.underlying: dict[str, tuple[Quote, ...]] = {}

    def assess(self, review: Review) -> Assessment:
        """Of the claims made about a trade, the first that would change it; failing that, the first."""
        claims, found = self._claims(review), {}
        for claim in claims[::-1] if self._only_the_seller_can_gain(review.trade, claims) else claims:
            found[claim] = assessment = self._assess(review, *claim)
            if assessment.ground == Ground.CATASTROPHIC and self._is_also_obvious(review, assessment.side):
                found[claim] = assessment = self._on_either_ground(assessment)
            if assessment.proposal.outcome in _CHANGES:
                return assessment
        # Where nobody has named a side, the one that is in error says why the trade stands all the same.
        return max(
            (found[claim] for claim in claims),
            key=lambda a: (a.proposal.outcome == Outcome.NEEDS_PRICE, not review.side and a.beyond_threshold),
        )

    def _is_also_obvious(self, review: Review, side: Side) -> bool:
        """Whether a catastrophic form for this side counts for an obvious error too: Rule 521(c)(1)."""
        return not self.inputs.market_event and any(
            ground == Ground.CATASTROPHIC
            and side == (self.inputs.side or filer)
            and (review.pk, filer) in self._in_time_for_obvious
            for ground, filer in self.filed.get(review.pk, ())
        )

    @cached_property
    def _in_time_for_obvious(self) -> set[tuple[int, Side]]:
        return in_time_for_obvious(self.reviews)

    def _on_either_ground(self, as_filed: Assessment) -> Assessment:
        """The ground that was filed, unless only an obvious error gives relief."""
        obvious = self._assess(as_filed.review, Ground.OBVIOUS.value, as_filed.side)
        first, second = as_filed.proposal, obvious.proposal
        citation = rule.rulebook_at(as_filed.trade.executed_at).obvious.citation
        in_time = "The filing also came in time for an obvious error"
        if first.outcome == Outcome.STAND and second.outcome in _CHANGES:
            why = (
                f"The form alleged a catastrophic error, and that ground gives no relief. {in_time}, "
                "so the trade is judged as one."
            )
            steps, warnings = (Step(citation, why), *second.steps), (why, *second.warnings)
            return replace(obvious, proposal=replace(second, steps=steps, warnings=warnings))
        if first.outcome == Outcome.STAND:
            step = Step(citation, f"{in_time}, with the same result. {second.summary}")
            return replace(as_filed, proposal=replace(first, steps=(*first.steps, step)))
        if (first.outcome, first.adjusted_price) != (second.outcome, second.adjusted_price):
            warning = f"{in_time}. On that ground the proposal would be: {second.summary}"
            return replace(as_filed, proposal=replace(first, warnings=(*first.warnings, warning)))
        return as_filed

    def _only_the_seller_can_gain(self, trade: Trade, claims: Sequence[Claim]) -> bool:
        """Spares working out the buyer's side of a trade that printed at or below the offer."""
        if claims != _EITHER_SIDE or self.inputs.price_for(trade) is not None or self.around.halted(trade):
            return False
        quotes = self.quotes[self._moment(trade, self._party(trade, Side.BUY))]
        return bool(quotes and quotes[-1].ask and trade.price <= quotes[-1].ask)

    def _claims(self, review: Review) -> list[Claim]:
        if review.ground == Ground.OBVIOUS and not (
            review.side or self.filed or self.inputs.ground or self.inputs.side
        ):
            return _EITHER_SIDE
        ground = review.ground if review.ground in OPTIONS_GROUNDS else Ground.OBVIOUS
        sides = [Side(review.side)] if review.side else list(Side)
        claims = [*((ground, side) for side in sides), *self.filed.get(review.pk, ())]
        return list(dict.fromkeys((self.inputs.ground or g, self.inputs.side or s) for g, s in claims))

    def _known(self, trade: Trade, side: Side) -> Sequence[Party]:
        return [self._party(trade, side)] if self.inputs.blind else list(self._sides(trade).values())

    def _party(self, trade: Trade, side: Side) -> Party:
        return self._sides(trade)[side]

    def _sides(self, trade: Trade) -> dict[Side, Party]:
        if id(trade) not in self.parties:
            self.parties[id(trade)] = {party.side: party for party in trade.parties}
        return self.parties[id(trade)]

    def _moment(self, trade: Trade, party: Party) -> Moment:
        return trade.instrument_id, self.inputs.reference_at(trade, party)

    def _moments(self, review: Review) -> list[tuple[Moment, Side]]:
        trade = review.trade
        found = [(self._moment(trade, self._party(trade, side)), side) for _, side in self._claims(review)]
        return found if self.inputs.blind else list(dict(found).items())

    def _quotes(self) -> dict[Moment, list[Nbbo]]:
        """The last quote before each moment; the look-back too, only where that quote is wide."""
        asked = [
            (r.trade, moment, self._known(r.trade, side))
            for r in self.reviews
            for moment, side in self._moments(r)
        ]
        last = nbbo_before({moment for _, moment, _ in asked})
        day = self.reviews[0].trade.trading_day
        # A side that is not valid counts as missing, which can make a narrow quote wide.
        wide = {
            moment
            for trade, moment, known in asked
            for quote in last[moment]
            if rule.is_wide(
                checked(quote, [p.firm for p in known], self.around, moment[1]), trade.trading_day
            )
        }
        return last | nbbo_before(wide, rule.rulebook(day).look_back)

    def _assess(self, review: Review, ground: str, side: Side) -> Assessment:
        trade, inputs, around = review.trade, self.inputs, self.around
        known = self._known(trade, side)
        party = self._party(trade, side)
        moment = self._moment(trade, party)
        interests = {each.side: rule.Interest(each.customer, each.limit) for each in known}
        firms = [each.firm for each in known]
        since = self.customers_adjusted_from
        linkage = ground == Ground.LINKAGE
        facts = rule.Facts(
            ground=rule.Ground(ground),
            side=side,
            price=_price_before(review) if ground in (Ground.HALT, Ground.LINKAGE) else trade.price,
            quantity=trade.quantity,
            executed_at=trade.executed_at,
            buyer=interests.get(Side.BUY, rule.Interest()),
            seller=interests.get(Side.SELL, rule.Interest()),
            order_received_at=moment[1] if moment[1] < trade.executed_at else None,
            quotes=tuple(checked(quote, firms, around, moment[1]) for quote in self.quotes[moment]),
            agreed_time=inputs.agreed_time(trade) is not None,
            theoretical_price=inputs.price_for(trade),
            opening=around.opening(trade),
            halted=not trade.away_exchange and around.halted(trade),
            limit_state=around.limit_state(trade),
            own_motion=review.own_motion or inputs.own_motion,
            mass_customer=review.mass_customer,
            market_event=inputs.market_event,
            customer_adjustment=bool(
                since and trade.executed_at.astimezone(Venue.OPTIONS.zone).date() >= since
            ),
            nullified_prints=around.nullified_prints(trade) if ground == Ground.ERRONEOUS_PRINT else (),
            underlying_quotes=self._underlying(trade) if ground == Ground.ERRONEOUS_QUOTE else (),
            stop_nullified_at=around.stop_nullified_at(trade, party)
            if ground == Ground.ELECTED_STOP
            else None,
            disseminated_size=inputs.size,
            traded_before=self._traded_before(review, side) if ground == Ground.EXCESS_SIZE else 0,
            verified=inputs.verified,
            away_nullified=linkage and inputs.away_nullified,
            away_price=inputs.away_price if linkage else None,
        )
        return Assessment(review, side, ground, moment[1], facts, rule.propose(facts))

    def _underlying(self, trade: Trade) -> tuple[Quote, ...]:
        symbol = trade.instrument.product.underlying
        if symbol not in self.underlying:
            same = [r.trade for r in self.reviews if r.trade.instrument.product.underlying == symbol]
            first = min(self.inputs.reference_at(t, party) for t in same for party in t.parties)
            self.underlying[symbol] = underlying_quotes(symbol, first, max(t.executed_at for t in same))
        return self.underlying[symbol]

    def _traded_before(self, review: Review, side: Side) -> int:
        """Earlier fills of the same order; with no order ID, the firm's earlier trades in the same case."""
        trade, party = review.trade, review.trade.party(side)
        fills = self._fills if party.order_id else self._case_trades[review.case_id]
        return sum(
            fill.quantity
            for fill in fills
            if (fill.instrument_id, fill.trading_day) == (trade.instrument_id, trade.trading_day)
            and (fill.party(side).firm, fill.party(side).order_id) == (party.firm, party.order_id)
            and (fill.executed_at, fill.pk) < (trade.executed_at, trade.pk)
        )

    @cached_property
    def _fills(self) -> list[Trade]:
        picks = [Pick(review.trade, side) for review in self.reviews for side in Side]
        return list(Trade.objects.filter(orders.sharing_an_order(picks)))

    @cached_property
    def _case_trades(self) -> dict[int, set[Trade]]:
        found = defaultdict(set)
        in_cases = Review.objects.filter(case__in={review.case_id for review in self.reviews})
        for review in in_cases.select_related("trade"):
            found[review.case_id].add(review.trade)
        return found
