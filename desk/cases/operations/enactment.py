"""Gives effect to a decision: the tape, the fee, the alert and the parties' notices change together."""

from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter

from django.db import connection
from pydantic_core import to_json

from desk.accounts.models import User
from desk.action import Action
from desk.billing.models import LedgerEntry
from desk.cases import extensions
from desk.cases.fees import post_fees
from desk.cases.models import Case, Ground, Review, Ruling, RulingLine
from desk.cases.operations.announcement import Ruled, announce, log_ruling
from desk.cases.operations.locks import lock_case, lock_trades
from desk.cases.operations.status import refresh
from desk.core.errors import Refused
from desk.market.corrections import Change, correct
from desk.market.models import Trade
from desk.market.option_evidence import Surroundings
from desk.rules.options import appeal_deadline
from desk.rules.terms import Outcome, Side, Venue

FINAL = {
    Ruling.Kind.APPEAL: "A decision on appeal is final.",
    Ruling.Kind.AGREEMENT: "The parties agreed to this, so there is no appeal.",
}


def enact(act: Action, ruling: Ruling, lines: Sequence[RulingLine]) -> Ruling:
    """Save an unsaved ruling and its lines. The caller has locked the trades, then `ruling.case`."""
    fees = _give_effect(act, ruling, lines)
    announce(act, [(ruling, lines)], fees)
    refresh(act, ruling.case)
    extensions.ruled(act, ruling, lines)
    return ruling


def enact_together(act: Action, rulings: Sequence[Ruled], *, reference: str) -> None:
    """One decision over several cases: one alert, and one notice to each firm with all that it is told."""
    fees, follow_up = [], Action(act.by, act.now)
    for ruling, lines in rulings:
        fees += _give_effect(act, ruling, lines)
        refresh(act, ruling.case)
        extensions.ruled(follow_up, ruling, lines)
    announce(act, rulings, fees, reference=reference, further=follow_up.messages)
    act.entries += follow_up.entries
    act.obligations += follow_up.obligations


def _give_effect(act: Action, ruling: Ruling, lines: Sequence[RulingLine]) -> list[LedgerEntry]:
    for line in lines:
        line.no_appeal = FINAL.get(Ruling.Kind(ruling.kind), line.no_appeal)
    if not all(line.no_appeal for line in lines):
        ruling.appeal_until = appeal_deadline(act.now)
    ruling.at = act.now
    ruling.save()
    _apply(ruling, lines)
    log_ruling(act, ruling, lines)
    act.flush()
    is_first = ruling.kind == Ruling.Kind.OFFICIAL
    return post_fees(ruling.case, lines, by=act.by, now=act.now) if is_first else []


def _apply(ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    for line in lines:
        line.ruling = ruling
        # Letting a trade stand, after an earlier decision in the same review, undoes that decision.
        earlier, trade = line.review.line, line.review.trade
        line.stood_price = earlier.stood_price if earlier else trade.standing_price
        line.stood_quantity = earlier.stood_quantity if earlier else trade.standing_quantity
    _save(ruling, lines)
    correct([_change(line) for line in lines], reference=ruling.case.reference, now=ruling.at)


def _save(ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    """By COPY, which parses the lines' bulky working once where an insert from JSON parses it three times."""
    documents = ("facts", "steps", "details")
    columns = [field.attname for field in RulingLine._meta.fields if not field.primary_key]
    plain = [name for name in columns if name not in documents]
    values = attrgetter(*plain)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.copy(f"COPY cases_rulingline ({', '.join([*plain, *documents])}) FROM STDIN") as copy:
            for line in lines:
                copy.write_row(
                    [*values(line), *(to_json(getattr(line, name)).decode() for name in documents)]
                )
        cursor.execute(
            """UPDATE cases_review r SET state = 'decided', line_id = l.id
            FROM cases_rulingline l WHERE l.ruling_id = %s AND r.id = l.review_id RETURNING r.id, l.id""",
            [ruling.pk],
        )
        ids = dict(cursor.fetchall())
    for line in lines:
        line.pk, line._state.adding, line._state.db = ids[line.review_id], False, connection.alias


def _change(line: RulingLine) -> Change:
    trade = line.review.trade
    if line.outcome == Outcome.STAND:
        return Change(trade, line.stood_price, line.stood_quantity)
    # A new price does not bring back contracts that were nullified as excess.
    size = trade.standing_quantity if line.ground == Ground.AGREEMENT else line.stood_quantity
    return Change(trade, line.price, line.quantity or size)


def enact_agreement(
    act: Action,
    trade: Trade,
    price: Decimal | None,
    *,
    rule: str,
    words: str,
    approved_by: User | None = None,
    reason: str = "",
) -> Ruling:
    """Adjust a trade to the price its parties agreed, or with none cancel it. `words` name no firm.

    It decides the trade's pending review, or replaces its last decision, or makes a case of its own.
    """
    lock_trades([trade])
    here = trade.venue == Venue.OPTIONS and not trade.away_exchange
    if price is not None and here and Surroundings([trade]).halted(trade):
        raise Refused("A trade made during a halt is always nullified, so its price cannot be agreed.")
    review = trade.reviews.exclude(state=Review.State.CLOSED).select_related("case", "line").last()
    if review is None:
        case = Case.objects.create(venue=trade.venue, status=Case.Status.LATE, opened_at=act.now)
        review = Review.objects.create(
            case=case, trade=trade, state=Review.State.OPEN, ground=Ground.AGREEMENT
        )
    review.trade, earlier = trade, review.line
    outcome = Outcome.CANCEL if price is None else Outcome.ADJUST
    line = RulingLine(
        review=review,
        outcome=outcome,
        price=price,
        ground=Ground.AGREEMENT,
        side=earlier.side if earlier else review.side or Side.BUY,
        responsible=earlier.responsible if earlier else "",
        proposed_outcome=outcome,
        proposed_price=price,
        reference_at=earlier.reference_at if earlier else trade.executed_at,
        reference_price=earlier.reference_price if earlier else None,
        low=earlier.low if earlier else None,
        high=earlier.high if earlier else None,
        edition=earlier.edition if earlier else "",
        facts={},
        steps=[{"rule": rule, "text": words}],
    )
    ruling = Ruling(
        case=lock_case(review.case), kind=Ruling.Kind.AGREEMENT, official=approved_by, reason=reason
    )
    return enact(act, ruling, [line])
