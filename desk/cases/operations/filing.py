"""A participant's form."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from pydantic_core import to_jsonable_python

from desk.accounts.models import MEMBERS, User
from desk.action import Action, acting
from desk.cases import wording
from desk.cases.models import Call, FiledTrade, Filing, Ground, Review
from desk.cases.operations.intake import Intake, take_in
from desk.cases.operations.locks import lock_cases, lock_trades
from desk.cases.windows import Pick, Windows
from desk.core import text
from desk.core.errors import Refused
from desk.deadlines.operations import meet
from desk.notices.operations import Message

FORM = "call.form"


@dataclass(frozen=True)
class Statement:
    """What the filer says."""

    reason: str
    ground: str = Ground.PRICE
    phone: str = ""


def file(picks: Sequence[Pick], statement: Statement, *, by: User, now: datetime) -> list[Filing]:
    """File for the user's own sides of these trades: one filing for each firm and venue among them.

    A late form is kept and marked late. The same form sent again returns the filing it made before.
    """
    with acting(by, now, *MEMBERS) as act:
        groups: dict[tuple[str, str], list[Pick]] = {}
        for pick in {str(pick): pick for pick in picks}.values():
            _check(pick, by)
            groups.setdefault((pick.party.firm, pick.trade.venue), []).append(pick)
        if not groups:
            raise Refused("Pick at least one trade.")
        locked = lock_trades([pick.trade for pick in picks])
        if len(groups) > 1:
            # All at once: locked group by group, two forms could take the same cases in opposite orders.
            lock_cases({r.case_id for r in Review.objects.filter(trade__in=locked, state__in=Review.PENDING)})
        filings = []
        for (firm, venue), group in groups.items():
            filing, is_new = receive(act, firm, venue, statement, sorted(map(str, group)))
            if is_new:
                # Only the group's own orders may draw it into a pending case.
                own = locked if len(groups) == 1 else lock_trades([pick.trade for pick in group])
                acknowledge(act, filing, enter(act, filing, group, own))
            filings.append(filing)
        return filings


def _check(pick: Pick, by: User) -> None:
    if pick.party.firm not in by.firm_codes:
        raise PermissionDenied
    if pick.trade.off_exchange:
        raise Refused(
            f"Trade {pick.trade.trade_id} was made off the exchange, so it cannot be reviewed. "
            "It changes only on the instruction of both parties."
        )


def receive(act: Action, firm: str, venue: str, statement: Statement, subject: object) -> tuple[Filing, bool]:
    """Store the form, unless this user has already sent the same words about the same `subject`."""
    assert act.by is not None
    if not statement.reason.strip():
        raise Refused("Say what went wrong.", field="reason")
    if statement.ground not in (Ground.PRICE, Ground.QUANTITY):
        raise Refused("That ground is not one that a participant can file on.", field="ground")
    content = repr((act.by.pk, firm, subject, str(statement.ground), statement.reason, statement.phone))
    return Filing.objects.get_or_create(
        fingerprint=hashlib.sha256(content.encode()).hexdigest(),
        defaults={
            "received_at": act.now,
            "venue": venue,
            "firm": firm,
            "filed_by": act.by,
            **vars(statement),
        },
    )


def enter(act: Action, filing: Filing, picks: Sequence[Pick], locked: Collection[int]) -> list[FiledTrade]:
    """Judge the form's time of receipt against each locked trade's window, and put the trades under review."""
    windows = Windows(picks)
    lines = [judged(FiledTrade(filing=filing, trade=p.trade, side=p.side), p, windows) for p in picks]
    late = sum(not line.timely for line in lines)
    verdict = "in time" if not late else "late" if late == len(lines) else f"late for {late:,} of them"
    act.log(
        "filing.entered",
        filing.key,
        f"{filing.firm} filed {filing.reference} for {wording.headline([p.trade for p in picks])}, {verdict}.",
        shown_to=[filing.firm],
        data={"received_at": filing.received_at.isoformat(), "reason": filing.reason, "late": late},
    )
    put_under_review(act, lines, locked)
    FiledTrade.objects.bulk_create(lines)
    answer_calls(act, filing, {call for pick in picks for call in windows.calls(pick)})
    return lines


def judged(line: FiledTrade, pick: Pick, windows: Windows) -> FiledTrade:
    window = windows.of(pick, line.filing.received_at)
    line.deadline, line.timely, line.call = window.deadline, window.timely, windows.call(pick)
    line.steps = to_jsonable_python(window.steps)
    return line


def put_under_review(act: Action, lines: Sequence[FiledTrade], locked: Collection[int]) -> None:
    intakes = [Intake(line.trade, line.filing.ground, live=line.timely, side=line.side) for line in lines]
    reviews = take_in(act, intakes, locked)
    for line in lines:
        line.review = reviews[line.trade.pk]


def answer_calls(act: Action, filing: Filing, calls: Collection[Call]) -> None:
    # A timer may lapse the call between the receipt of a timely form and its transaction.
    awaited = Q(state=Call.State.WAITING) | Q(state=Call.State.LAPSED, form_due_at__gte=filing.received_at)
    for call in sorted(calls, key=lambda call: call.pk):
        if Call.objects.filter(awaited, pk=call.pk).update(state=Call.State.ANSWERED):
            meet([call.key], FORM, now=filing.received_at)
            act.log("call.answered", call.key, f"The form came: {filing.reference}.", shown_to=[call.firm])


def acknowledge(act: Action, filing: Filing, lines: Sequence[FiledTrade], *, news: str = "") -> None:
    """Send the receipt, or with `news` an update to it."""
    standing = [f"{wording.described(Pick(line.trade, line.own_side))}: {_standing(line)}" for line in lines]
    late = "" if all(line.timely for line in lines) else " (late)"
    headline = wording.headline([line.trade for line in lines])
    subject = f"{filing.reference}: {news}" if news else f"Receipt {filing.reference}{late}: {headline}"
    send_receipt(act, filing, subject, wording.listing(standing))


def send_receipt(act: Action, filing: Filing, subject: str, details: str) -> None:
    body = (
        f"The desk received filing {filing.reference} for {filing.firm} at "
        f"{text.exactly(filing.received_at, filing.venue)}.\n\n{details}\n\nReason given: {filing.reason}"
    )
    link = filing.get_absolute_url()
    act.tell(
        Message(
            subject, body, link, filing.key, filing.venue, users=[filing.filed_by_id], firms=[filing.firm]
        )
    )


def _standing(line: FiledTrade) -> str:
    due = text.exactly(line.deadline, line.trade.venue)
    timing = "in time" if line.timely else f"LATE, the form was due by {due}"
    if line.review.state == Review.State.DECIDED:
        return f"{timing}. The exchange has already ruled on this trade."
    if line.review.state == Review.State.OPEN:
        return f"{timing}. It is under review."
    return f"{timing}. The form is kept, and the exchange may still review the trade on its own motion."
