"""An official's decision on what the parties to a futures trade have agreed."""

from datetime import datetime

from desk.accounts.models import OFFICIALS, User
from desk.action import Action, acting
from desk.agreements import eligibility, notices
from desk.agreements.eligibility import APPROVE
from desk.agreements.models import Agreement
from desk.agreements.steps import close, enact, locked
from desk.cases.anonymity import refuse_names
from desk.core.errors import Refused
from desk.deadlines.operations import meet

State = Agreement.State


def approve(agreement: Agreement, reason: str = "", *, by: User, now: datetime) -> Agreement:
    """Approve, which changes the trade at once. The ruling's fee is neither repeated nor refunded."""
    with acting(by, now, *OFFICIALS) as act:
        agreement = locked(agreement)
        if agreement.state == State.IN_EFFECT and agreement.decided_by_id:
            return agreement
        _decide(act, agreement, reason)
        eligibility.check_still_possible(agreement)
        agreement.state, agreement.ended_at = State.IN_EFFECT, now
        agreement.save()
        words = f"{agreement.reference}: The exchange approved. {agreement.reason}".strip()
        act.log("agreement.approved", agreement.key, words, shown_to=agreement.firms)
        enact(act, agreement)
        return agreement


def refuse(agreement: Agreement, reason: str, *, by: User, now: datetime) -> Agreement:
    with acting(by, now, *OFFICIALS) as act:
        agreement = locked(agreement)
        if agreement.state == State.REFUSED:
            return agreement
        _decide(act, agreement, reason)
        if not agreement.reason:
            raise Refused("Give the reason for refusing. Both sides will read it.", field="reason")
        close(act, agreement, State.REFUSED, notices.refusal(agreement), now)
        return agreement


def _decide(act: Action, agreement: Agreement, reason: str) -> None:
    if agreement.state != State.ACCEPTED:
        state = agreement.get_state_display().lower()
        raise Refused(f"{agreement.reference} does not await approval: it is marked “{state}”.")
    refuse_names(reason, [agreement.trade], field="reason")
    agreement.decided_by, agreement.reason = act.by, reason.strip()
    meet([agreement.key], APPROVE, now=act.now)
