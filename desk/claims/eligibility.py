"""Which of a ruling's trades each firm could claim for, and against whom."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet

from desk.accounts.models import Firm
from desk.cases.models import Ruling, RulingLine
from desk.claims.clocks import Calendars
from desk.claims.models import Claim
from desk.core import text
from desk.market.models import Trade
from desk.rules import claims
from desk.rules.terms import Side, Venue


@dataclass(frozen=True)
class GuideRow:
    """One trade. `against` is its adjusted price or, if it was cancelled, the market value ruled on."""

    line: RulingLine
    trade: Trade
    side: Side
    price: Decimal
    against: Decimal | None
    cancelled: bool
    quantity: int
    multiplier: Decimal
    loss: Decimal | None


@dataclass(frozen=True)
class Claimable:
    """The trades that one claim would cover. `id` names it in a form, and gives no firm away."""

    id: str
    ruling: Ruling
    firm: str
    rows: list[GuideRow]
    inside_range: bool
    count: claims.Count
    late: bool
    ineligible: str

    @property
    def guide(self) -> Decimal | None:
        return claims.loss_guide(row.loss for row in self.rows)

    @property
    def existing(self) -> Claim | None:
        """The claim that bars another. One withdrawn before any answer does not."""
        mine = Claim.objects.filter(claimant=self.firm, lines__in=[row.line for row in self.rows])
        return mine.exclude(withdrawn_at__isnull=False, answered_at=None).first()

    @property
    def why_rejected(self) -> str:
        if self.late and not self.ineligible:
            return f"It was filed late: the last day to claim was {text.day(self.count.last_day)}."
        return self.ineligible


def with_trades(lines: QuerySet[RulingLine]) -> QuerySet[RulingLine]:
    related = ("ruling", "review__trade__instrument__product", "review__line", "review__cause__line")
    return lines.select_related(*related)


def lines_of(case_id: int) -> QuerySet[RulingLine]:
    """A later agreement between the parties opens no second claim."""
    ruled = RulingLine.objects.filter(ruling__case=case_id, ruling__case__venue=Venue.FUTURES)
    return with_trades(ruled.filter(ruling__kind=Ruling.Kind.OFFICIAL))


def group(lines: Iterable[RulingLine], now: datetime) -> list[Claimable]:
    groups: dict[tuple[Ruling, str, bool, str, str], list[GuideRow]] = defaultdict(list)
    for line in lines:
        responsible = responsible_for(line)
        for side in Side:
            if firm := line.review.trade.party(side).firm:
                row = guide_row(line, side)
                inside = line.low is not None and line.high is not None and line.low <= row.price <= line.high
                why_not = _ineligible(line, at_fault=firm == responsible)
                groups[line.ruling, firm, inside, why_not, responsible].append(row)
    calendars, found = Calendars(), []
    for (ruling, firm, inside, why_not, _), rows in groups.items():
        counted = calendars.count(claims.ClaimStep.FILE, ruling.at)
        name = f"{rows[0].line.pk}-{rows[0].side.value}"
        found.append(Claimable(name, ruling, firm, rows, inside, counted, now > counted.due_at, why_not))
    return found


def _ineligible(line: RulingLine, *, at_fault: bool) -> str:
    if not line.changes_trade:
        return "The ruling let the trade stand, and only an adjusted or cancelled trade can be claimed for."
    return "The firm that entered the erroneous order cannot claim for it." if at_fault else ""


def guide_row(line: RulingLine, side: Side) -> GuideRow:
    trade, holds = line.review.trade, line.review.line or line
    price = trade.price if line.stood_price is None else line.stood_price
    quantity, multiplier = line.stood_quantity or trade.quantity, trade.instrument.product.multiplier
    cancelled = holds.changes_trade and holds.price is None
    against = line.reference_price if cancelled else holds.price
    lost = None if against is None else claims.loss(side, price, against, quantity, multiplier)
    return GuideRow(line, trade, side, price, against, cancelled, quantity, multiplier, lost)


def _error_behind(line: RulingLine) -> RulingLine:
    cause = line.review.cause
    return cause.line if cause and cause.line else line


def responsible_for(line: RulingLine) -> str:
    """The tape may name the parties only after the ruling."""
    error = _error_behind(line)
    return line.responsible or error.review.trade.party(error.side).firm


def clearing_member_for(line: RulingLine) -> str:
    """The member through which the erroneous order was placed; if the tape is silent, the firm's own."""
    code = responsible_for(line)
    for party in _error_behind(line).review.trade.parties:
        if party.firm == code and party.clearing_member:
            return party.clearing_member
    return Firm.objects.filter(code=code).values_list("clearing_member__code", flat=True).first() or ""
