"""Sentences about trades that pages, notices and alerts share. None of them names a firm."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from desk.cases.assessment import Assessment
from desk.cases.models import RulingLine
from desk.cases.windows import Pick
from desk.core import text
from desk.market.models import Trade
from desk.notices.operations import TRADES_IN_MAIL, AlertedTrade
from desk.rules.terms import Outcome

_DONE = {Outcome.ADJUST: "adjusted", Outcome.CANCEL: "cancelled", Outcome.STAND: "left standing"}


def result(trade: Trade, outcome: str, price: Decimal | None) -> str:
    if price is not None:
        return f"Adjusted to {trade.instrument.show(price)}"
    return "Cancelled" if outcome == Outcome.CANCEL else "Stands"


def tally(outcomes: Iterable[str]) -> str:
    """`2 trades adjusted, 1 trade left standing`"""
    counts = Counter(outcomes)
    return ", ".join(f"{text.count(counts[o], 'trade')} {done}" for o, done in _DONE.items() if counts[o])


def headline(trades: Sequence[Trade]) -> str:
    """`10 MWEZ6 at 6.5500`, or `3 trades in MWEZ6`"""
    if len(trades) == 1:
        return trades[0].summary
    symbols = sorted({trade.instrument.symbol for trade in trades})
    where = " and ".join(symbols) if len(symbols) <= 2 else f"{len(symbols):,} contracts"
    return f"{len(trades):,} trades in {where}"


def outcome(lines: Sequence[RulingLine], *, brief: bool = False) -> str:
    """`10 MWEZ6 at 6.5500 adjusted to 6.3000`, or briefly `adjust to 6.3000`"""
    first, trades = lines[0], [line.review.trade for line in lines]
    if len({(line.outcome, line.price) for line in lines}) > 1:
        return tally(line.outcome for line in lines)
    if brief:
        return first.outcome + (
            "" if first.price is None else f" to {trades[0].instrument.show(first.price)}"
        )
    if first.outcome == Outcome.STAND and len(lines) > 1:
        return f"{headline(trades)} stand"
    return f"{headline(trades)} {result(trades[0], first.outcome, first.price).lower()}"


def proposed(assessment: Assessment) -> str:
    """The proposal as one sentence."""
    trade, proposal = assessment.trade, assessment.proposal
    if proposal.adjusted_price is None or proposal.low is None or proposal.high is None:
        return proposal.steps[-1].text
    above, show = trade.price > proposal.high, trade.instrument.show
    beyond = (
        f"{show(trade.price - proposal.high)} above" if above else f"{show(proposal.low - trade.price)} below"
    )
    return (
        f"Adjust {trade.summary} to {show(proposal.adjusted_price)}: it printed {beyond} the no-bust range."
    )


def described(pick: Pick) -> str:
    trade = pick.trade
    return f"{pick.summary}, {text.when(trade.executed_at, trade.venue)} (trade {trade.trade_id})"


def listing(lines: Sequence[str]) -> str:
    shown = [f"- {line}" for line in lines[:TRADES_IN_MAIL]]
    if len(lines) > TRADES_IN_MAIL:
        shown.append(f"- and {len(lines) - TRADES_IN_MAIL:,} more, listed on the page")
    return "\n".join(shown)


def alerted(trade: Trade, outcome: str) -> AlertedTrade:
    return AlertedTrade(
        executed=text.exactly(trade.executed_at, trade.venue),
        symbol=trade.instrument.symbol,
        contract=trade.contract,
        price=trade.instrument.show(trade.price),
        quantity=f"{trade.quantity:,}",
        result=outcome,
    )


def by_firm(trades: Iterable[Trade]) -> dict[str, list[Pick]]:
    """Each firm's own sides of these trades, so that it gets one notice about them and no more."""
    picks: dict[str, list[Pick]] = {}
    for trade in trades:
        for party in trade.parties:
            if party.firm:
                picks.setdefault(party.firm, []).append(Pick(trade, party.side))
    return picks
