"""The Rule 521 grounds: those that the filing form offers, and those that a form has earned."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from desk.cases.models import FILEABLE, FiledTrade, Ground, Review
from desk.cases.windows import Opening, Pick, Windows
from desk.rules.terms import Side, Venue

MEANINGS = {
    Ground.OBVIOUS: "The price was well away from the market.",
    Ground.CATASTROPHIC: "The price was much further away. There is longer to file.",
    Ground.ERRONEOUS_PRINT: "The trade followed a print that the underlying’s market later nullified.",
    Ground.ERRONEOUS_QUOTE: "The underlying’s quote was far wider than usual.",
    Ground.ELECTED_STOP: "Your stop was set off by a trade that was later nullified.",
    Ground.EXCESS_SIZE: "An exchange system traded more than the size you showed.",
    Ground.FROZEN_ORDER: "An exchange system kept you from changing a quote or order.",
}


@dataclass(frozen=True)
class Offer:
    """One ground. `opening` is its most urgent among the option trades; `due` counts futures trades too."""

    opening: Opening
    due: datetime | None
    late: int

    @property
    def ground(self) -> Ground:
        return self.opening.ground

    @property
    def meaning(self) -> str:
        return MEANINGS.get(self.ground, "")


def offers(picks: Sequence[Pick], now: datetime) -> list[Offer]:
    """Empty unless an option trade is among the picks."""
    options = [pick for pick in picks if pick.trade.venue == Venue.OPTIONS]
    if not options:
        return []
    windows, found = Windows(picks), []
    futures = [windows.best(pick, now) for pick in picks if pick.trade.venue == Venue.FUTURES]
    for ground in FILEABLE[Venue.OPTIONS]:
        openings = [windows.opening(pick, now, ground) for pick in options]
        found.append(
            Offer(
                min(openings, key=lambda each: (not each.is_open, each.deadline)),
                min((each.deadline for each in (*openings, *futures) if each.is_open), default=None),
                sum(not each.in_time and not each.bar for each in (*openings, *futures)),
            )
        )
    return found


def suggested(offered: Sequence[Offer]) -> Ground:
    """An erroneous quote or a malfunction is never suggested: the tape does not point to either."""
    likely = (Ground.OBVIOUS, Ground.CATASTROPHIC, Ground.ERRONEOUS_PRINT, Ground.ELECTED_STOP)
    return next((o.ground for o in offered if o.opening.is_open and o.ground in likely), Ground.OBVIOUS)


def unextended(picks: Sequence[Pick], now: datetime) -> datetime | None:
    """When the linkage trades' window closes if the form does not say when the routing exchange was told."""
    routed = [pick for pick in picks if pick.party.routed_from]
    windows = Windows(routed)
    return min((windows.of(pick, now).deadline for pick in routed), default=None)


def in_time_for_obvious(reviews: Sequence[Review]) -> set[tuple[int, Side]]:
    """The reviews, by id and side, with an obvious or catastrophic form inside the obvious-error window.

    Rule 521(c)(1) finds an obvious error on either kind of form.
    """
    trades = {review.pk: review.trade for review in reviews if review.pk}
    forms = FiledTrade.objects.filter(
        review__in=list(trades), filing__ground__in=(Ground.OBVIOUS, Ground.CATASTROPHIC)
    ).values_list("review", "side", "filing__received_at", "filing__origin_filed_at")
    filed = [(pk, Pick(trades[pk], Side(side)), received_at, told) for pk, side, received_at, told in forms]
    windows = Windows([pick for _, pick, _, _ in filed])
    return {
        (pk, pick.side)
        for pk, pick, received_at, told in filed
        if windows.of(pick, received_at, Ground.OBVIOUS, told).timely
    }
