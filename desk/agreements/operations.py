"""Proposing, answering and ending an agreement. Locks: the trade, the agreement, then its case."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import PermissionDenied

from desk.accounts.models import MEMBERS, User
from desk.action import Action, acting
from desk.agreements import eligibility, notices
from desk.agreements.eligibility import ANSWER, REMINDER, deadline
from desk.agreements.models import Agreement
from desk.agreements.notices import role
from desk.cases.anonymity import refuse_names
from desk.cases.models import Ruling, RulingLine
from desk.cases.operations.enactment import enact_agreement
from desk.cases.operations.locks import lock_trades
from desk.cases.windows import Pick
from desk.core import text
from desk.core.errors import Refused
from desk.deadlines.models import Obligation
from desk.deadlines.operations import drop, meet

State = Agreement.State
OVERTAKEN = "A ruling changed the trade after this was proposed, so it can no longer be accepted."


def propose(
    pick: Pick, price: Decimal | None, message: str = "", *, confirmed: bool = False, by: User, now: datetime
) -> Agreement:
    """Propose, for this side, to adjust its trade to `price`, or with none to nullify it."""
    with acting(by, now, *MEMBERS) as act:
        trade, firm, message = pick.trade, _firm_of(pick, by), message.strip()
        lock_trades([trade])
        if reason := eligibility.bar(pick, now):
            raise Refused(reason)
        if live := trade.agreements.filter(ended_at=None).first():
            if (live.side, live.price, live.message, live.proposed_by) == (pick.side, price, message, by):
                return live
            raise Refused(f"{live.reference} is still open for this trade. Answer or withdraw it first.")
        refuse_names(message, [trade], field="message")
        if price is not None:
            eligibility.check_adjustment(trade, price)
            if not confirmed:
                eligibility.ask_if_unlikely(trade, price)
        agreement = Agreement.objects.create(
            kind=Agreement.Kind.MUTUAL,
            trade=trade,
            side=pick.side,
            price=price,
            message=message,
            stood_price=trade.standing_price,
            stood_quantity=trade.standing_quantity,
            proposed_by=by,
            proposed_at=now,
        )
        _log(act, agreement, f"proposed to {agreement.terms}.", pick, firm)
        _ask(act, agreement)
        return agreement


def accept(agreement: Agreement, *, by: User, now: datetime) -> Agreement:
    """Accept for the other side, which changes the trade at once."""
    with acting(by, now, *MEMBERS) as act:
        agreement, firm = _to_answer(agreement, by)
        if agreement.state == State.IN_EFFECT:
            return agreement
        # The time of receipt governs, even if the timer got to the row first.
        outran_timer = agreement.state == State.LAPSED and agreement.ended_at and now <= agreement.ended_at
        if not outran_timer:
            _require_live(agreement, now)
        if agreement.trade_has_changed:
            raise Refused(OVERTAKEN)
        if agreement.price is not None:
            eligibility.check_adjustment(agreement.trade, agreement.price)
        agreement.answered_by = by
        _end(agreement, State.IN_EFFECT, now)
        meet([agreement.key], ANSWER, now=now)
        _log(act, agreement, "accepted.", agreement.respondent, firm)
        agreement.ruling = enact_agreement(
            act,
            agreement.trade,
            agreement.price,
            rule="Rule 521",
            words=f"The buyer and the seller agreed to {agreement.terms} ({agreement.reference}). The "
            f"exchange received their agreement at {text.exactly(now, agreement.trade.venue)}.",
        )
        agreement.save(update_fields=["ruling"])
        act.tell(notices.to_staff(agreement))
        return agreement


def decline(agreement: Agreement, *, by: User, now: datetime) -> Agreement:
    with acting(by, now, *MEMBERS) as act:
        agreement, firm = _to_answer(agreement, by)
        if agreement.state == State.DECLINED:
            return agreement
        _require_live(agreement, now)
        agreement.answered_by = by
        _end(agreement, State.DECLINED, now)
        meet([agreement.key], ANSWER, now=now)
        _log(act, agreement, "declined.", agreement.respondent, firm)
        news = "The other side declined your proposal, so it does not change the trade."
        act.tell(notices.to_side(agreement, agreement.proposer, "declined", news))
        return agreement


def withdraw(agreement: Agreement, *, by: User, now: datetime) -> Agreement:
    with acting(by, now, *MEMBERS) as act:
        firm = _firm_of(agreement.proposer, by)
        agreement = _locked(agreement)
        if agreement.state == State.WITHDRAWN:
            return agreement
        _require_live(agreement, now)
        _end(agreement, State.WITHDRAWN, now)
        drop([agreement.key], ANSWER, now=now)
        _log(act, agreement, "withdrew the proposal.", agreement.proposer, firm)
        news = "The other side withdrew its proposal. There is nothing to answer."
        act.tell(notices.to_side(agreement, agreement.respondent, "withdrawn", news))
        return agreement


def lapse(agreement: Agreement, due_at: datetime, now: datetime) -> None:
    with acting(None, now) as act:
        agreement = _locked(agreement)
        if agreement.state == State.PROPOSED:
            news = f"The proposal lapsed: it was not accepted by {text.when(due_at, agreement.trade.venue)}."
            _close(act, agreement, State.LAPSED, news, due_at)


def overtake(act: Action, ruling: Ruling, lines: Sequence[RulingLine]) -> None:
    """End the proposals for trades that this ruling changed. One that is overdue is left to lapse."""
    live = Agreement.objects.filter(trade__in=[line.review.trade_id for line in lines], ended_at=None)
    for agreement in live.select_related("trade__instrument__product").select_for_update(of=["self"]):
        if agreement.trade_has_changed and act.now <= deadline(agreement.trade):
            _close(act, agreement, State.STALE, OVERTAKEN, act.now)
            drop([agreement.key], ANSWER, now=act.now)


def _ask(act: Action, agreement: Agreement) -> None:
    trade, due = agreement.trade, deadline(agreement.trade)
    sent = (
        f"Your proposal has gone to the other side, without your name. It may accept until "
        f"{text.when(due, trade.venue)}. A proposal is not a filing, and extends no time to file."
    )
    act.tell(
        notices.asking(agreement, "needs your answer", due),
        notices.to_side(agreement, agreement.proposer, "proposed", sent),
    )
    act.impose(
        Obligation(
            kind=ANSWER,
            about=agreement.key,
            title=f"Answer proposal {agreement.reference}",
            link=agreement.get_absolute_url(),
            venue=trade.venue,
            firm=agreement.respondent.firms[0],
            due_at=due,
            remind_at=due - REMINDER if due - REMINDER > act.now else None,
        )
    )


def _firm_of(pick: Pick, by: User) -> str:
    if firm := pick.firm_among(by.firm_codes):
        return firm
    raise PermissionDenied


def _locked(agreement: Agreement) -> Agreement:
    lock_trades([agreement.trade])
    rows = Agreement.objects.select_related("trade__instrument__product")
    return rows.select_for_update(of=["self"]).get(pk=agreement.pk)


def _to_answer(agreement: Agreement, by: User) -> tuple[Agreement, str]:
    firm = _firm_of(agreement.respondent, by)
    if by.pk == agreement.proposed_by_id:
        raise Refused("You made this proposal, so someone else must answer for the other side.")
    return _locked(agreement), firm


def _require_live(agreement: Agreement, now: datetime) -> None:
    if agreement.state == State.STALE:
        raise Refused(OVERTAKEN)
    if agreement.state not in (State.PROPOSED, State.LAPSED):
        raise Refused(f"This proposal was already {agreement.get_state_display().lower()}.")
    due = agreement.ended_at or deadline(agreement.trade)
    if agreement.state == State.LAPSED or now > due:
        raise Refused(f"This proposal lapsed at {text.when(due, agreement.trade.venue)}.")


def _end(agreement: Agreement, state: State, at: datetime) -> None:
    agreement.state, agreement.ended_at = state, at
    agreement.save()


def _close(act: Action, agreement: Agreement, state: State, news: str, at: datetime) -> None:
    """End a proposal that neither side ended, and tell both."""
    _end(agreement, state, at)
    sides = (agreement.proposer, agreement.respondent)
    firms = [firm for pick in sides for firm in pick.firms]
    act.log(f"agreement.{state}", agreement.key, f"{agreement.reference}: {news}", shown_to=firms, at=at)
    act.tell(*(notices.to_side(agreement, pick, state.label.lower(), news) for pick in sides))


def _log(act: Action, agreement: Agreement, did: str, pick: Pick, firm: str) -> None:
    who = f"{agreement.reference}: The {role(pick)}"
    act.log(
        f"agreement.{agreement.state}",
        agreement.key,
        f"{who}, {firm}, {did}",
        shown_to=[*agreement.proposer.firms, *agreement.respondent.firms],
        party_text=f"{who} {did}",
        data={"trade": agreement.trade_id, "price": agreement.price, "message": agreement.message},
    )
