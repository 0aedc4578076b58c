"""An official's ruling: the tape, the fee, the alert and the parties' notices change together."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.db import connection

from desk.accounts.models import OFFICIALS, User
from desk.action import Action, acting
from desk.billing.models import LedgerEntry
from desk.cases import wording
from desk.cases.anonymity import refuse_names
from desk.cases.assessment import Inputs, digest
from desk.cases.decision import Decision, draft
from desk.cases.fees import fee_notice, post_fees
from desk.cases.models import Case, Review, Ruling, RulingLine
from desk.cases.operations.handling import hand_over
from desk.cases.operations.locks import lock_case, lock_trades
from desk.cases.operations.status import refresh
from desk.cases.queries import orders
from desk.cases.queries.visibility import reviews_in
from desk.cases.venues import assess
from desk.core import text
from desk.core.errors import Refused
from desk.market.corrections import Change, correct
from desk.notices.models import Alert
from desk.notices.operations import TRADES_IN_MAIL, Message, publish
from desk.rules.futures import policy_at
from desk.rules.terms import Outcome


def rule(
    case: Case, decision: Decision, *, by: User, now: datetime, review_ids: Collection[int] | None = None
) -> Ruling:
    """Decide these reviews, or every open one that is not consequential. Of two rulings at once, one holds."""
    with acting(by, now, *OFFICIALS) as act:
        if review_ids is None:
            review_ids = list(
                case.reviews.filter(state=Review.State.OPEN, cause=None).values_list("pk", flat=True)
            )
        lock_trades(list(orders.trades().filter(reviews__case=case, reviews__in=review_ids)))
        case = lock_case(case)
        reviews = list(reviews_in(case).filter(pk__in=review_ids))
        check_still_open(case, reviews)
        assessments = assess(reviews, decision.inputs)
        if assessments and decision.seen is not None and decision.seen != digest(assessments):
            raise Refused("The figures have changed since you last saw them. Check them and rule again.")
        lines = draft(assessments, decision)
        _check_reasons(lines, decision)

        if case.assignee_id is None:
            hand_over(act, case, by)
        ruling = Ruling.objects.create(
            case=case,
            official=by,
            at=now,
            reason=decision.reason,
            factors=list(decision.factors),
            supplied_price=decision.inputs.price,
            price_source=decision.price_source if decision.inputs.price is not None else "",
        )
        _apply(ruling, lines)
        _log(act, ruling, lines)
        act.flush()
        _announce(act, ruling, lines, post_fees(case, lines, by=by, now=now))
        refresh(act, case)
        return ruling


def check_still_open(case: Case, reviews: Sequence[Review]) -> None:
    if not reviews and case.status != Case.Status.OPEN:
        raise Refused(f"{case.reference} has no trade left to rule on.")
    for review in reviews:
        if review.line:
            ruling = review.line.ruling
            when = text.clock(ruling.at, case.venue)
            raise Refused(
                f"{ruling.official} ruled on this at {when}. That ruling holds, and nothing has changed."
            )
        if review.state != Review.State.OPEN:
            raise Refused(
                f"Trade {review.trade.trade_id} was filed late. Take it up on your own motion first."
            )


def _check_reasons(lines: Sequence[RulingLine], decision: Decision) -> None:
    trades = [line.review.trade for line in lines]
    if decision.inputs.price is not None and not decision.price_source.strip():
        raise Refused("Say where your figure comes from.", field="price_source")
    if not set(decision.factors) <= set(policy_at(trades[0].executed_at).factors):
        raise Refused("Choose among the policy's factors.", field="factors")
    if any(line.departs for line in lines):
        if not decision.reason.strip():
            raise Refused("This departs from the proposal, so it needs a written reason.", field="reason")
        if not decision.factors:
            raise Refused("Tick the factors that weighed in this departure.", field="factors")
    if not decision.reason.strip() and _overrides_the_desk(lines, decision.inputs):
        raise Refused(
            "You have changed the side in error or the ground, so this needs a written reason.",
            field="reason",
        )
    trades += [line.review.cause.trade for line in lines if line.review.cause]
    refuse_names(decision.reason, trades, field="reason")
    refuse_names(decision.price_source, trades, field="price_source")


def _overrides_the_desk(lines: Sequence[RulingLine], inputs: Inputs) -> bool:
    """Either choice moves the proposal itself, and with it the fee, so no line shows it as a departure."""
    if inputs.ground and any(inputs.ground != x.review.ground for x in lines if not x.review.cause_id):
        return True
    if inputs.side is None:
        return False
    own = assess([line.review for line in lines], Inputs(price=inputs.price))
    return any(assessment.side != inputs.side for assessment in own)


def _apply(ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    for line in lines:
        line.ruling = ruling
    RulingLine.objects.bulk_create(lines)
    with connection.cursor() as cursor:
        cursor.execute(
            """UPDATE cases_review r SET state = 'decided', line_id = l.id
            FROM cases_rulingline l WHERE l.ruling_id = %s AND r.id = l.review_id""",
            [ruling.pk],
        )
    changes = [
        Change(line.review.trade, None if line.outcome == Outcome.CANCEL else line.price)
        for line in lines
        if line.changes_trade
    ]
    correct(changes, reference=ruling.case.reference, now=ruling.at)


def _log(act: Action, ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    how = "departing from the proposal" if any(line.departs for line in lines) else "as proposed"
    act.log(
        "case.ruled",
        ruling.case.key,
        f"Ruled, {how}: {wording.outcome(lines)}. A Trading Alert told the market. {ruling.reason}".strip(),
        shown_to=wording.by_firm(line.review.trade for line in lines),
        party_text="An official ruled, and a Trading Alert told the market.",
        data={
            "ruling": ruling.pk,
            "lines": [[line.review.trade_id, line.outcome, line.price] for line in lines],
        },
    )


def _announce(act: Action, ruling: Ruling, lines: Sequence[RulingLine], fees: Sequence[LedgerEntry]) -> None:
    case = ruling.case
    line_of = {line.review.trade_id: line for line in lines}
    results = {
        pk: wording.result(line.review.trade, line.outcome, line.price) for pk, line in line_of.items()
    }
    trades = [line.review.trade for line in lines]
    act.tell(
        publish(
            Alert.Kind.DECIDED,
            venue=case.venue,
            reference=case.reference,
            about=case.key,
            title=wording.outcome(lines),
            summary=f"The exchange has ruled: {wording.tally(line.outcome for line in lines)}. This is final.",
            trades=[wording.alerted(trade, results[trade.pk]) for trade in trades],
            now=act.now,
        )
    )
    for firm, picks in wording.by_firm(trades).items():
        own = list({pick.trade.pk: line_of[pick.trade.pk] for pick in picks}.values())
        paragraphs = [
            f"The exchange has ruled on these trades of {firm}:",
            wording.listing([f"{wording.described(pick)}: {results[pick.trade.pk]}" for pick in picks]),
            *_why(ruling, own),
            *[fee_notice(fee) for fee in fees if fee.firm == firm][:TRADES_IN_MAIL],
            "The decision is final.",
        ]
        subject, link = f"{case.reference} decided: {wording.outcome(own)}", case.get_absolute_url()
        body = "\n\n".join(paragraphs)
        act.tell(Message(subject, body, link, case.key, case.venue, firms=[firm], clearers_of=[firm]))


def _why(ruling: Ruling, lines: Sequence[RulingLine]) -> list[str]:
    first = lines[0]
    which = f" for trade {first.review.trade.trade_id}" if len(lines) > 1 else ""
    why = [f"The working{which}:\n" + "\n".join(f"- {step['text']}" for step in first.steps)]
    if any(line.departs for line in lines):
        why.append("The official decided otherwise than that working proposes.")
    if ruling.reason:
        why.append(f"The official's reason: {ruling.reason}")
    if ruling.factors:
        why.append(f"Factors weighed: {'; '.join(ruling.factors)}.")
    return why
