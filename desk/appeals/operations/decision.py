"""How an appeal ends: by decision, or because the ruling no longer holds."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime

from desk.accounts.models import OFFICIALS, Firm, User
from desk.action import Action, acting
from desk.appeals import queries, verdict
from desk.appeals.models import Appeal, AppealedLine, Result
from desk.appeals.operations.locks import lock_ruling
from desk.billing.models import LedgerEntry
from desk.billing.operations import Charge, charge
from desk.cases import wording
from desk.cases.anonymity import refuse_names
from desk.cases.decision import Decision
from desk.cases.models import Ruling, RulingLine
from desk.cases.operations.enactment import enact
from desk.cases.operations.ruling import ruling_of
from desk.core import text
from desk.core.errors import Refused
from desk.deadlines.operations import drop, meet
from desk.notices.models import Alert
from desk.notices.operations import Message, publish
from desk.rules.terms import Outcome


def decide(
    appeal: Appeal,
    result: str,
    decision: Decision,
    *,
    by: User,
    now: datetime,
    item_ids: Collection[int] | None = None,
    version: str | None = None,
) -> Appeal:
    """Sustain, modify or overturn the ruling on these trades, or on all that are still under appeal.

    `version` and `decision.seen` are what the decider's page showed. Of two decisions at once, one holds.
    """
    with acting(by, now, *OFFICIALS) as act:
        lock_ruling(appeal.ruling)
        appeal = queries.appeals().get(pk=appeal.pk)
        check_may_decide(appeal, by)
        if version not in (None, queries.version(appeal)):
            raise Refused("This appeal has changed since you opened it. Read it again, then decide.")
        waiting = queries.items_of(appeal).filter(result=Result.OPEN)
        items = list(waiting if item_ids is None else waiting.filter(pk__in=item_ids))
        if not decision.reason.strip():
            raise Refused("A decision on appeal needs a written reason.", field="reason")
        # Every party to the appeal may come to read it.
        refuse_names(decision.reason, queries.trades_of(queries.items_of(appeal)), field="reason")
        lines = verdict.new_lines(items, result, decision)
        if lines and decision.seen not in (None, verdict.digest(lines)):
            raise Refused("The figures have changed since you last saw them. Check them and decide again.")
        _settle(act, appeal, items, Result(result), decision.reason)
        if lines:
            if decision.inputs.price is None:
                kept = replace(decision.inputs, price=appeal.ruling.supplied_price)
                decision = replace(decision, inputs=kept, price_source=appeal.ruling.price_source)
            enact(act, ruling_of(appeal.ruling.case, decision, by, kind=Ruling.Kind.APPEAL), lines)
        else:
            _announce_sustained(act, appeal, items, decision.reason)
        _end_if_done(act, appeal)
        return appeal


def check_may_decide(appeal: Appeal, by: User) -> None:
    if not appeal.is_open:
        when = text.clock(appeal.ended_at or appeal.received_at, appeal.ruling.case.venue)
        raise Refused(f"{appeal.reference} ended at {when}: {appeal.result}. Nothing has changed.")
    if why_not := queries.why_not_decider(appeal, by):
        raise Refused(why_not)


def end_moot(act: Action, ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    """An agreement, or a later ruling that changes the trade, leaves nothing to decide about it."""
    trades = ruling.lines.exclude(outcome=Outcome.STAND).values("review__trade")
    moot = AppealedLine.objects.filter(result=Result.OPEN, line__review__trade__in=trades)
    cause = "The parties’ agreement" if ruling.kind == Ruling.Kind.AGREEMENT else "A later ruling"
    reason = f"{cause} has replaced the ruling, so there is nothing to decide and no fee for it."
    affected = queries.appeals().filter(pk__in=moot.values("appeal"))
    for appeal in affected.select_for_update(of=["self"], no_key=True):
        items = list(queries.items_of(appeal).filter(pk__in=moot))
        if items:
            _settle(act, appeal, items, Result.MOOT, reason)
            _tell_parties(act, appeal, items, "appeal ended", reason)
            _end_if_done(act, appeal)


def _settle(act: Action, appeal: Appeal, items: Sequence[AppealedLine], result: Result, reason: str) -> None:
    by, trades = None if result == Result.MOOT else act.by, queries.trades_of(items)
    appeal.items.filter(pk__in=[item.pk for item in items]).update(
        result=result, reason=reason, decided_by=by, decided_at=act.now
    )
    said = "The appeal is moot" if result == Result.MOOT else f"On appeal, the ruling is {result}"
    act.log(
        f"appeal.{result}",
        appeal.key,
        f"{said} for {wording.headline(trades)}. {reason}",
        shown_to=wording.by_firm(trades),
        party_text=f"{said}. {reason}",
        data={"lines": [item.line_id for item in items]},
    )


def _announce_sustained(act: Action, appeal: Appeal, items: Sequence[AppealedLine], reason: str) -> None:
    case, lines = appeal.ruling.case, [item.line for item in items]
    act.tell(
        publish(
            Alert.Kind.DECIDED,
            venue=case.venue,
            reference=case.reference,
            about=case.key,
            title=f"Sustained on appeal: {wording.outcome(lines)}",
            summary=f"The ruling is sustained on appeal: {wording.tally(lines)}. This is final.",
            trades=[wording.alerted(line.review.trade, wording.result(line)) for line in lines],
            now=act.now,
        )
    )
    words = f"The ruling is sustained on appeal, and that is final. The reason: {reason}"
    _tell_parties(act, appeal, items, "sustained on appeal", words)


def _tell_parties(act: Action, appeal: Appeal, items: Sequence[AppealedLine], done: str, words: str) -> None:
    case = appeal.ruling.case
    subject, link = f"{case.reference} {done}", case.get_absolute_url()
    for firm, picks in wording.by_firm(queries.trades_of(items)).items():
        body = (
            f"{words}\n\nThese trades of {firm} are concerned:\n{wording.listing(picks, wording.described)}"
        )
        act.tell(Message(subject, body, link, case.key, case.venue, firms=[firm], clearers_of=[firm]))


def _end_if_done(act: Action, appeal: Appeal) -> None:
    results = set(appeal.items.values_list("result", flat=True))
    if Result.OPEN in results:
        return
    results = results - {Result.MOOT} or results
    appeal.result, appeal.ended_at = results.pop() if len(results) == 1 else Result.MODIFIED, act.now
    appeal.save(update_fields=["result", "ended_at"])
    (drop if appeal.result == Result.MOOT else meet)([appeal.key], queries.DECIDE, now=act.now)
    if appeal.result == Result.SUSTAINED:
        act.flush()
        _post_fees(act, appeal)


def _post_fees(act: Action, appeal: Appeal) -> None:
    case, owed = appeal.ruling.case, verdict.fees_owed(appeal)
    clearers = dict(Firm.objects.filter(code__in=owed).values_list("code", "clearing_member__code"))
    sides = wording.by_firm(queries.trades_of(queries.items_of(appeal)))
    charges = []
    for firm, amount in owed.items():
        party = sides[firm][0].party
        charges.append(
            Charge(
                LedgerEntry.Kind.APPEAL_FEE,
                occurrence=f"appeal:{firm}:{appeal.ruling_id}",
                firm=firm,
                clearing_member=(party.firm == firm and party.clearing_member) or clearers.get(firm) or "",
                amount=amount,
                description=f"{case.reference}: ruling sustained on appeal {appeal.reference}",
            )
        )
    subject, link = f"{case.reference}: an appeal fee is charged", case.get_absolute_url()
    by = act.by if act.by and act.by.is_official else None
    for fee in charge(charges, venue=case.venue, about=case.key, link=link, by=by, now=act.now):
        body = (
            f"The ruling was sustained, so {fee.firm} is charged {text.money(fee.amount)} (Rule 521(l)(2))."
        )
        act.tell(Message(subject, body, link, case.key, case.venue, firms=[fee.firm], clearers_of=[fee.firm]))
